from typing import Any

from django.urls import path

from telehealth.visits.socket import RoomSocket

_room: Any = RoomSocket.as_asgi()
urlpatterns = [path("ws/v1/visits/<uuid:pk>/", _room, name="room_socket")]
