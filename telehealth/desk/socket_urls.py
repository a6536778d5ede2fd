from typing import Any

from django.urls import path

from telehealth.desk.socket import DeskSocket

_desk: Any = DeskSocket.as_asgi()
urlpatterns = [path("ws/v1/desk/", _desk)]
