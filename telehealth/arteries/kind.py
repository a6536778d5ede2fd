"""The artery exam."""

import argparse
from collections.abc import Mapping
from functools import partial
from typing import Any

from ml.analysis import PIPELINES
from signals.aog.sites import SITE_PAIRS
from telehealth.arteries import notes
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
CUFF = ("systolic_mmhg", "diastolic_mmhg")
_pressure = partial(Coding, unit="mmHg", ucum="mm[Hg]")


def tone_pair(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError("give two frequencies, such as 5000,7000")
    left, right = map(number, text.split(","))
    return left, right


def _check_options(options: Mapping[str, Any]) -> None:
    from ml.artery.pipeline import check_options  # not at the top: it is slow to load

    check_options(**ARTERY.pipeline_options(options))
    if options.keys() & set(CUFF):
        high, low = (options.get(name, 0) for name in CUFF)
        if not (50 <= high <= 300 and 20 <= low <= 200 and low < high):
            raise ValueError(
                "A blood pressure needs systolic_mmhg, from 50 to 300, and a lower "
                "diastolic_mmhg, from 20 to 200."
            )


def _with_circumstances(analysis: StoredAnalysis, result: dict[str, Any]) -> dict[str, Any]:
    if analysis.recording.capture.get("setup_passed") is False:
        result["warnings"].append("The earphones failed the set-up check, and the exam went ahead.")
    cuff = [analysis.options[name] for name in CUFF if name in analysis.options]
    return result | {"posture": analysis.options.get("posture"), "cuff_mmhg": cuff or None}


def _draw_failure(plots: Mapping[str, Any], message: str) -> str | None:
    from ml.artery.picture import stages_svg

    return stages_svg(plots["stages"], message) if "stages" in plots else None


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
        return "unknown", exam.get("aix_words") or "No wave after the notch was found."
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
        Measure(
            "cuff_mmhg",
            "Cuff blood pressure",
            "{0[0]:.0f}/{0[1]:.0f}",
            "mmHg",
            coding=_pressure(
                "Blood pressure panel with all children optional",
                loinc="85354-9",
                category="vital-signs",
                components=(
                    _pressure("Systolic blood pressure", loinc="8480-6"),
                    _pressure("Diastolic blood pressure", loinc="8462-4"),
                ),
                is_entered=True,
            ),
        ),
    ),
    devices=("earphones", "plug_in_board"),
    kit=("two_pairs",),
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
        *(Option(name, float, is_for_pipeline=False) for name in CUFF),
    ),
    check_options=_check_options,
    amend_result=_with_circumstances,
    draw_failure=_draw_failure,
    live_readers=live_readers,
    preload=("ml.artery.pipeline", "ml.artery.live"),
    pages=Pages(
        review="arteries/review.html",
        summary="arteries/summary.html",
        brief="arteries/brief.html",
        upload_fields="arteries/upload_fields.html",
        task="measure your arteries",
        button="Measure my arteries",
        second_try="arteries/second_try.html",
        route="artery_exam",
    ),
    reporting=Reporting(
        details=notes.DETAILS,
        facts=notes.facts,
        notes=notes.notes,
        together=notes.sitting,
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
