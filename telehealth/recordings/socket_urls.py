from typing import Any

from django.urls import path

from telehealth.recordings.streaming.socket import StreamSocket
from telehealth.recordings.watch_socket import WatchSocket

_routes: dict[str, Any] = {
    "ws/v1/recordings/<uuid:pk>/": WatchSocket,
    "ws/v1/recordings/<uuid:pk>/stream/": StreamSocket,
}
urlpatterns = [path(route, socket.as_asgi()) for route, socket in _routes.items()]
