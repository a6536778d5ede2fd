"""A recording and its result, as a report or a FHIR bundle holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Self

import msgspec
from django.db.models import QuerySet

from ml.core.result import Json, Result
from signals.messages import Audience
from telehealth.exams.kind import ExamKind
from telehealth.exams.plots import Plot
from telehealth.exams.registry import exam_kind, non_clinical_names
from telehealth.recordings.models import Analysis, Recording
from telehealth.recordings.results import loaded, whole_result


@dataclass(frozen=True)
class Device:
    id: str
    name: str
    manufacturer: str
    serial: str
    firmware: str


@dataclass(frozen=True)
class QuotedAnnotation:
    title: str
    text: str
    author: str
    onset_s: float
    duration_s: float
    plot: Plot | None


@dataclass(frozen=True, kw_only=True)
class ReportedExam:
    recording: str
    analysis: str
    examination: str | None = None
    visit: str | None
    kind: str
    place: Sequence[str] = ()
    """The English labels of its place and posture."""
    sensor: str | None = None
    made_at: datetime
    duration_s: float | None
    is_simulated: bool
    device: Device | None
    status: str
    for_comparison: bool
    """Whether its figures are left out, as those of a method that is only a baseline."""
    result: Result | None = None
    """None until the analysis ends. It has no figures unless the analysis worked."""
    figure_keys: Sequence[str] = ()
    """The measures that are printed, so that a signed report gains and loses none."""
    statements: Sequence[str] = ()
    """The result in a clinician's words, for cardiologists alone."""
    plots: Sequence[Plot] = field(default_factory=list)
    annotations: Sequence[QuotedAnnotation] = ()

    @classmethod
    def of(cls, recording: Recording, analysis: Analysis | None = None) -> Self:
        """Return a recording, as `with_details` loads it, with that result or its newest."""
        analysis, kind = analysis or recording.analysis, recording.exam_kind
        assert analysis is not None
        result = whole_result(analysis)
        disclaimer = kind.reporting.disclaimer(result) if result else None
        worked = analysis.status == Analysis.Status.OK and not disclaimer
        if result and not worked:
            result = type(result)(
                kind=result.kind,
                status=result.status,
                message=disclaimer or result.message,
                warnings=result.warnings,
                versions=result.versions,
            )
        sensor = recording.capture.get("sensor")
        return cls(
            recording=str(recording.pk),
            analysis=str(analysis.pk),
            examination=str(recording.examination_id) if recording.examination_id else None,
            visit=str(recording.visit_id) if recording.visit_id else None,
            kind=recording.kind,
            place=kind.place(recording.options),
            sensor=sensor if sensor in [one.name for one in kind.sensors] else None,
            made_at=recording.recorded_at,
            duration_s=recording.duration_s,
            is_simulated=recording.is_simulated,
            device=_device(recording),
            status=analysis.status,
            for_comparison=bool(disclaimer),
            result=result,
            figure_keys=[figure.key for figure in result.figures()] if result else (),
            statements=[f"Automatic: {said}" for said in kind.statements(result)] if worked else (),
        )

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """Return an exam from the content of a report that any release signed."""
        stored = stored if "result" in stored else _with_result(stored)
        exam = msgspec.convert({**stored, "result": None}, cls)
        return replace(exam, result=loaded(stored["result"]) if stored["result"] else None)

    def to_dict(self) -> Json:
        plain = msgspec.to_builtins(replace(self, result=None), enc_hook=lambda text: text[:])
        return plain | {"result": self.result.to_dict() if self.result else None}

    def shown_to(self, reader: Audience) -> Self:
        return replace(
            self,
            result=self.result and self.result.shown_to(reader),
            statements=self.statements if reader is Audience.CARDIOLOGIST else (),
        )

    @property
    def exam_kind(self) -> ExamKind[Any]:
        return exam_kind(self.kind).with_sensor(self.sensor)

    @property
    def has_figures(self) -> bool:
        return self.status == Analysis.Status.OK and not self.for_comparison


def with_details(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    """Keep the analysed, clinical recordings, and load all that `ReportedExam.of` reads."""
    exams = recordings.exclude(kind__in=non_clinical_names()).exclude(analysis=None)
    return exams.select_related("analysis", "device_use__unit__model")


def _device(recording: Recording) -> Device | None:
    use = getattr(recording, "device_use", None)
    if use is None:
        return None
    unit = use.unit
    return Device(str(unit.pk), unit.model.name, unit.model.manufacturer, unit.serial, use.firmware)


def _with_result(flat: Mapping[str, Any]) -> Json:
    """Bring up an exam that was signed with its result's keys lying beside its own."""
    is_finished = flat["status"] not in Analysis.UNFINISHED
    stored = {**flat, **flat["values"], "place": None} if is_finished else None
    if flat.get("murmur"):
        said = exam_kind(flat["kind"]).statements(loaded(stored or {}))
        statements = [f"Automatic: {one}" for one in said]
    else:
        timing, flags = flat.get("murmur_timing"), ", ".join(flat.get("rhythm_flags") or ())
        statements = [f"Automatic murmur timing: {timing}."] if timing else []
        statements += [f"Automatic rhythm flags: {flags}."] if flags else []
    place = (flat.get("place") or "").split(", ")
    return {
        **flat,
        "place": [label[0].upper() + label[1:] for label in place if label],
        "result": stored,
        "figure_keys": list(flat["values"]),
        "statements": statements,
    }
