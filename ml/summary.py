"""A result's figures with their names and units, for the command and the pages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

NOTICE = "Auricle is a pre-screening and research aid, not a cleared medical device."

_FIGURES = (
    ("heart_rate_bpm", "Heart rate", "{:.0f}", "bpm"),
    ("systole_ms", "Systole", "{:.0f}", "ms"),
    ("diastole_ms", "Diastole", "{:.0f}", "ms"),
    ("sdnn_ms", "SDNN", "{:.1f}", "ms"),
    ("rmssd_ms", "RMSSD", "{:.1f}", "ms"),
    ("murmur_probability", "Murmur probability", "{:.2f}", ""),
    ("abnormal_probability", "Abnormal probability", "{:.2f}", ""),
    ("anomaly_score", "Anomaly score", "{:.2f}", ""),
    ("pwv_m_s", "Pulse wave velocity", "{:.1f}", "m/s"),
    ("pulse_transit_ms", "Pulse transit time", "{:.1f}", "ms"),
    ("aix_percent", "AIx (wave after the notch)", "{:.0f}", "%"),
    ("radial_aix_percent", "Radial AIx (late systolic)", "{:.0f}", "%"),
    ("seal", "Seal", "{}", ""),
    ("earprint_distance", "Earprint distance", "{:.2f}", ""),
    ("same_wearer", "Same wearer", "{}", ""),
)


@dataclass(frozen=True)
class Figure:
    key: str
    label: str
    text: str | None
    """None when it could not be measured."""
    unit: str


def figures(result: Mapping[str, Any]) -> list[Figure]:
    found = []
    for key, label, form, unit in _FIGURES:
        if key in result:
            value = result[key]
            if isinstance(value, bool):
                value = "yes" if value else "no"
            found.append(Figure(key, label, None if value is None else form.format(value), unit))
    return found
