"""What hears a chest, and how far its result can be trusted."""

from typing import Any

from telehealth.exams.kind import Sensor

PHONE = Sensor("phone", "Heart sound (phone)", "Phone")
SENSORS = (PHONE, Sensor("stethoscope", "Heart sound (stethoscope)", "Stethoscope"))
PHONE_UNTRIED = (
    "It was recorded with a phone's own microphone, which has been tested only in simulation."
)
PHONE_RULES_NOTHING_OUT = (
    "None was heard, but a phone can filter one out unseen. A stethoscope would help."
)


def name_sensor(result: dict[str, Any], sensor: object) -> dict[str, Any]:
    """`absent` claims that a murmur would have been heard, and no real phone has shown that."""
    if sensor not in [one.name for one in SENSORS]:
        return result
    if sensor == PHONE.name:
        result = _doubted(result) | {"warnings": [PHONE_UNTRIED, *result["warnings"]]}
        if result.get("tracks"):
            result["tracks"] = [_doubted(track) for track in result["tracks"]]
    return result | {"sensor": sensor}


def _doubted(result: dict[str, Any]) -> dict[str, Any]:
    if result.get("murmur") != "absent":
        return result
    return result | {"murmur": "unknown", "murmur_reason": PHONE_RULES_NOTHING_OUT}
