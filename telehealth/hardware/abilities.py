"""Which exams a kind of device can do."""

from collections.abc import Collection

from telehealth.exams.registry import exam_kinds
from telehealth.hardware.models import KitItem


def exam_choices() -> list[tuple[str, str]]:
    return [(name, kind.device_label or kind.label) for name, kind in exam_kinds().items()]


def usual_exams(device_kind: str) -> list[str]:
    """For a model that is given no list of its own."""
    return [name for name, kind in exam_kinds().items() if device_kind in kind.devices]


def kit_exams(items: Collection[str]) -> set[str]:
    """Whoever has anything else is taken to have a phone too."""
    have = {*items, KitItem.PHONE}
    return {name for name, kind in exam_kinds().items() if have & {*(kind.kit or kind.devices)}}
