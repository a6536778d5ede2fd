"""Collecting each app's routes."""

from typing import Any

from telehealth.installed import modules_of_apps


def patterns_from_apps(module: str) -> list[Any]:
    return [pattern for found in modules_of_apps(module) for pattern in found.urlpatterns]
