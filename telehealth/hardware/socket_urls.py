from typing import Any

from django.urls import path

from telehealth.hardware.sockets import DeviceStreamSocket, VirtualBoardSocket

_routes: dict[str, Any] = {
    "ws/v1/device/recordings/<uuid:pk>/stream/": DeviceStreamSocket,
    "ws/v1/devices/<uuid:pk>/virtual/": VirtualBoardSocket,
}
urlpatterns = [path(route, socket.as_asgi()) for route, socket in _routes.items()]
