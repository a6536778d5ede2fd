"""The artery exam."""

import argparse
from collections.abc import Mapping
from typing import Any

from ml.analysis import PIPELINES
from signals.aog.sites import SITE_PAIRS
from telehealth.arteries.drawing import DRAWING
from telehealth.arteries.live import live_readers
from telehealth.exams.kind import (
    Exam,
    ExamKind,
    Pages,
    Quantity,
    Reporting,
    Result,
    StoredAnalysis,
    Studying,
)
from telehealth.exams.measures import HEART_RATE, Audience, Coding, Measure
from telehealth.exams.options import Option, number

POSTURES = {"sitting": "Sitting", "lying": "Lying down"}


def tone_pair(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError("give two frequencies, such as 5000,7000")
    left, right = map(number, text.split(","))
    return left, right


def _check_options(options: Mapping[str, Any]) -> None:
    from ml.artery.pipeline import check_options  # not at the top: it is slow to load

    check_options(**options)


def _with_circumstances(analysis: StoredAnalysis, result: dict[str, Any]) -> dict[str, Any]:
    if analysis.recording.capture.get("setup_passed") is False:
        result["warnings"].append("The earphones failed the set-up check, and the exam went ahead.")
    return result | {"posture": analysis.options.get("posture")}


def _facts(exam: Exam) -> list[str | None]:
    return [
        exam["posture"],
        exam["site_pair"] and exam["site_pair"].replace("-", " to "),
        exam["path_length_m"] and f"path {exam['path_length_m']:.2f} m",
    ]


def _disclaimer(result: Result) -> str:
    if result.get("method") != "paper":
        return ""
    return "Analysed by the AOG paper's method, whose figures are for comparison only."


def _method(exam: Exam, key: str) -> str:
    """A receiver must not read a neck-to-wrist velocity against carotid-femoral norms."""
    place = exam["site_pair"] if key == "pwv_m_s" else exam["index_site"]
    details = ", ".join(filter(None, (place, exam["posture"])))
    return f"Earphone sonar ({details}); accuracy measured in simulation only"


def _absence(exam: Exam, key: str) -> tuple[str, str] | None:
    if key == "pwv_m_s" and exam["values"].get("pulse_transit_ms") is not None:
        return "not-performed", "The path length was not measured."
    if key == "aix_percent" and exam["status"] == "ok":
        return "unknown", "No wave after the notch was found."
    return None


# It has no flags: AIx has no agreed limit.
ARTERY = ExamKind(
    label="Artery exam",
    pipeline=PIPELINES["aog"],
    measures=(
        HEART_RATE,
        Measure(
            "pwv_m_s",
            "Pulse wave velocity",
            "{:.1f}",
            "m/s",
            Audience.EVERYONE,
            Coding("Pulse wave velocity", "m/s", "m/s", "77196-4"),
        ),
        Measure("pulse_transit_ms", "Pulse transit time", "{:.1f}", "ms"),
        Measure(
            "aix_percent",
            "AIx (wave after the notch)",
            "{:.0f}",
            "%",
            coding=Coding("Augmentation index, wave after the notch", "%", "%"),
        ),
        Measure("radial_aix_percent", "Radial AIx (late systolic)", "{:.0f}", "%"),
    ),
    devices=("earphones", "plug_in_board"),
    options=(
        Option(
            "path_length_m",
            float,
            metavar="M",
            help="heart to wrist minus heart to neck, in metres; PWV needs it",
        ),
        Option("sites", choices=tuple(SITE_PAIRS), help="the two sites (neck-wrist)"),
        Option(
            "tones_hz",
            float,
            is_list=True,
            parse=tone_pair,
            metavar="LEFT,RIGHT",
            help="the tones (5000,7000)",
        ),
        Option(
            "method", choices=("foot", "paper"), help="`paper` is the published baseline (foot)"
        ),
        Option("posture", choices=tuple(POSTURES), is_for_pipeline=False),
    ),
    check_options=_check_options,
    amend_result=_with_circumstances,
    live_readers=live_readers,
    preload=("ml.artery.pipeline", "ml.artery.live"),
    pages=Pages(
        review="arteries/review.html",
        summary="arteries/summary.html",
        brief="arteries/brief.html",
        upload_fields="arteries/upload_fields.html",
        task="measure your arteries",
        button="Measure my arteries",
        route="artery_exam",
    ),
    reporting=Reporting(
        details=("site_pair", "index_site", "path_length_m", "posture"),
        facts=_facts,
        limit="The artery exam's accuracy is measured in simulation, not yet on people.",
        disclaimer=_disclaimer,
        drawing=DRAWING,
        sensor="Earphones as a sonar",
        method=_method,
        absence=_absence,
    ),
    studying=Studying(
        "Artery exam",
        columns=(
            "heart_rate_bpm",
            "pulse_transit_ms",
            "pwv_m_s",
            "aix_percent",
            "radial_aix_percent",
        ),
        quantities=(
            Quantity("pwv", "PWV", "m/s", "aog", "pwv_m_s"),
            Quantity("aix", "AIx", "%", "aog", "aix_percent"),
            Quantity("radial_aix", "Radial AIx", "%", "aog", "radial_aix_percent"),
            Quantity("artery_heart_rate", "Heart rate (artery)", "bpm", "aog", "heart_rate_bpm"),
        ),
        # The pulse waves stand in for the sound, which holds whatever was said in the room.
        table_name="artery",
    ),
)
KINDS = (ARTERY,)
