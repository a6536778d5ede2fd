"""The apps that make up Auricle. The command reads this list too, so it needs no Django."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

# What they add to a shared page appears in this order.
_APPS = (
    "telehealth.core",
    "telehealth.monitoring",
    "telehealth.jobs",
    "telehealth.languages",
    "telehealth.clinic",
    "telehealth.accounts",
    "telehealth.safety",
    "telehealth.audit",
    "telehealth.visits",
    "telehealth.recordings",
    "telehealth.examinations",
    "telehealth.heart",
    "telehealth.arteries",
    "telehealth.earbuds",
    "telehealth.hardware",
    "telehealth.desk",
    "telehealth.reports",
    "telehealth.investigations",
    "telehealth.plans",
    "telehealth.reading",
    "telehealth.studies",
    "telehealth.reception",
    "telehealth.privacy",
    "telehealth.operations",
    "telehealth.webhooks",
    "telehealth.onboarding",
    "telehealth.demo",
)


def apps() -> list[str]:
    return [*_APPS, *os.environ.get("AURICLE_EXTRA_APPS", "").replace(",", " ").split()]


def modules_of_apps(module: str) -> list[ModuleType]:
    """The named module of every app that has one."""
    names = [f"{app}.{module}" for app in apps()]
    return [import_module(name) for name in names if find_spec(name)]
