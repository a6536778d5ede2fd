"""Collecting what each app offers."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from django.conf import settings


def modules_of_apps(module: str) -> list[ModuleType]:
    """The named module of every app that has one."""
    names = [f"{app}.{module}" for app in settings.AURICLE_APPS]
    return [import_module(name) for name in names if find_spec(name)]


def patterns_from_apps(module: str) -> list[Any]:
    return [pattern for found in modules_of_apps(module) for pattern in found.urlpatterns]
