"""How an artery recording differs from the others: its options, live reading and pages."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from ml.artery import live as artery_live
from ml.artery import pipeline as artery
from signals.aog.probe import DEFAULT_TONES_HZ
from signals.aog.sites import DEFAULT_SITES, SITE_PAIRS
from signals.audio import Audio
from telehealth.recordings.kinds import ExamKind, LiveReader
from telehealth.recordings.models import Analysis

POSTURES = {"sitting": "Sitting", "lying": "Lying down"}


class Options(serializers.Serializer[Any]):
    path_length_m = serializers.FloatField(required=False)
    sites = serializers.ChoiceField(list(SITE_PAIRS), required=False)
    tones_hz = serializers.ListField(child=serializers.FloatField(), required=False)
    method = serializers.ChoiceField(artery.METHODS, required=False)
    posture = serializers.ChoiceField(list(POSTURES), required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        try:
            artery.check_options(**_for_the_pipeline(attrs))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from error
        return attrs


def _for_the_pipeline(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name != "posture"}


def _with_circumstances(analysis: Analysis, result: dict[str, Any]) -> dict[str, Any]:
    if analysis.recording.capture.get("setup_passed") is False:
        result["warnings"].append("The earphones failed the set-up check, and the exam went ahead.")
    return result | {"posture": analysis.options.get("posture")}


def _read_live(audio: Audio, start_s: float, options: Mapping[str, Any]) -> dict[str, Any]:
    return artery_live.read_live(
        audio,
        tones_hz=options.get("tones_hz", DEFAULT_TONES_HZ),
        sites=options.get("sites", DEFAULT_SITES),
    )


ARTERY_EXAM = ExamKind(
    options=Options,
    pipeline_options=lambda analysis: _for_the_pipeline(analysis.options),
    amend_result=_with_circumstances,
    review_template="arteries/review.html",
    summary_template="arteries/summary.html",
    live_readers=(
        LiveReader(
            "artery",
            _read_live,
            window_s=artery_live.HISTORY_S,
            every_s=artery_live.READING_EVERY_S,
            shortest_s=1,
            full_rate=True,
        ),
    ),
)
