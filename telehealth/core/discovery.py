"""Collecting the routes that each app offers."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from django.conf import settings


def patterns_from_apps(module: str) -> list[Any]:
    """The `urlpatterns` of every app that has the named module."""
    names = [f"{app}.{module}" for app in settings.AURICLE_APPS]
    return [
        pattern for name in names if find_spec(name) for pattern in import_module(name).urlpatterns
    ]
