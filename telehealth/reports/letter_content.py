"""What a letter says beyond any report, gathered for its draft and kept by signing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import msgspec
from django.db.models import Q

from ml.core.result import Json
from signals.messages import Audience
from telehealth.accounts.models import User
from telehealth.desk.models import ClinicalSummary
from telehealth.desk.worklist import with_symptoms
from telehealth.examinations.models import Examination, Verdict
from telehealth.examinations.neighbours import last_before
from telehealth.examinations.results import machine_words, recordings_of, whole_result
from telehealth.exams.letters import Examined, LetterBody, Picture
from telehealth.exams.plots import Plot
from telehealth.exams.verdicts import NEXT_STEP, WITHIN_WEEKS, in_plain_words, in_words
from telehealth.recordings.models import Analysis, Annotation, Recording
from telehealth.reports import plots
from telehealth.reports.models import Referrer, Report

_PLAN = (NEXT_STEP, WITHIN_WEEKS)


@dataclass(frozen=True)
class Addressee:
    name: str
    address: str


@dataclass(frozen=True)
class Earlier:
    examination: str
    recorded_at: datetime
    verdict: str


@dataclass(frozen=True, kw_only=True)
class ForReferrer:
    """The parts of a letter that only its clinical copy has."""

    findings: str
    plan: str
    history: Sequence[tuple[str, str]]
    lines: Sequence[tuple[str, str]]
    earlier: Earlier | None
    change: str
    marks: Sequence[str]
    strip: Plot | None
    machine: str
    picture: Picture | None = None


@dataclass(frozen=True, kw_only=True)
class Letter:
    verdict: str
    label: str
    recorded_at: datetime
    is_simulated: bool
    limit: str
    addressee: Addressee | None
    plain_findings: Sequence[str]
    plain_figures: Sequence[str]
    plain_plan: Sequence[str]
    for_referrer: ForReferrer | None

    @classmethod
    def of(cls, draft: Report, verdict: Verdict) -> Self:
        examination = verdict.examination
        kind, last = examination.exam_kind, last_before(examination)
        now = _examined(examination, draft.author)
        body = kind.reporting.letter(now, _examined(last, draft.author) if last else None)
        referrer = Referrer.of(draft.patient)
        return cls(
            verdict=str(verdict.pk),
            label=kind.label,
            recorded_at=examination.recorded_at,
            is_simulated=examination.is_simulated,
            limit=kind.reporting.limit,
            addressee=Addressee(referrer.name, referrer.address) if referrer.name else None,
            plain_findings=in_plain_words(kind.examining.questions, verdict.answers),
            plain_figures=body.for_patient,
            plain_plan=in_plain_words(_PLAN, verdict.answers),
            for_referrer=_for_referrer(draft, verdict, now, last, body),
        )

    @classmethod
    def within(cls, content: Json) -> Self | None:
        """Return the letter in a report's content, if the report is one."""
        return msgspec.convert(content["letter"], cls) if content.get("letter") else None

    def to_dict(self) -> Json:
        return msgspec.to_builtins(self, enc_hook=lambda text: text[:])

    def shown_to(self, reader: Audience) -> Self:
        return self if reader is Audience.CARDIOLOGIST else replace(self, for_referrer=None)


def _examined(examination: Examination, author: User) -> Examined:
    answers = examination.verdict.answers if examination.verdict else {}
    result, recordings = whole_result(examination), recordings_of(examination)
    return Examined(examination.recorded_at, result, recordings, answers, author)


def _for_referrer(
    draft: Report, verdict: Verdict, now: Examined, last: Examination | None, body: LetterBody
) -> ForReferrer:
    examination = verdict.examination
    marks = _marks(draft, now.recordings)
    return ForReferrer(
        findings=_findings(verdict),
        plan=in_words(_PLAN, verdict.answers),
        history=_history(examination),
        lines=body.lines,
        earlier=_earlier(last) if last else None,
        change=body.change,
        marks=[_in_words(mark) for mark in marks],
        strip=None if body.picture else _strip(now, marks),
        picture=body.picture,
        machine=machine_words(examination),
    )


def _earlier(last: Examination) -> Earlier:
    return Earlier(str(last.pk), last.recorded_at, _findings(last.verdict) if last.verdict else "")


def _findings(verdict: Verdict) -> str:
    return in_words([one for one in verdict.questions if one not in _PLAN], verdict.answers)


def _history(examination: Examination) -> list[tuple[str, str]]:
    """An empty list of medicines is said, so that nobody takes it for none."""
    summary = ClinicalSummary.of(examination.patient)
    symptoms = with_symptoms([examination])[0][1]
    rows = {
        "Referred for": summary.referred_for,
        "Symptoms": ", ".join(symptoms or ()).capitalize(),
        "Conditions": summary.conditions,
        "Medicines": summary.medicines or "Not recorded",
        "Urgent alert": "; ".join(examination.dangers),
    }
    return [(label, re.sub(r"\s*\n\s*", "; ", text)) for label, text in rows.items() if text]


def _marks(draft: Report, recordings: Sequence[Recording]) -> list[Annotation]:
    """Return the author's marks, and those that others shared. A private one is never quoted."""
    marks = Annotation.objects.filter(
        Q(author=draft.author) | Q(is_wording_shared=True),
        recording__in=recordings,
        is_private=False,
        deleted_at=None,
    )
    in_order = marks.order_by("recording__recorded_at", "onset_sample", "created_at")
    return list(in_order.select_related("recording__analysis", "author"))


def _in_words(mark: Annotation) -> str:
    recording = mark.recording
    title = "The patient felt a symptom" if mark.label == Annotation.Label.SYMPTOM else mark.title
    at = f"at {mark.onset_sample / (recording.rate_hz or 1):.1f} s"
    where = ", ".join(filter(None, (recording.place, at)))
    return ": ".join(filter(None, (f"{title} ({where})", mark.text)))


def _strip(now: Examined, marks: Sequence[Annotation]) -> Plot | None:
    """Draw the author's first marked finding, or else the place that the verdict names."""
    drawable = [one for one in now.recordings if one.analysis and plots.available(one)]
    unwanted = (Annotation.Label.ARTEFACT, Annotation.Label.SYMPTOM)
    findings = [one for one in marks if one.recording in drawable and one.label not in unwanted]
    place = now.answers.get("place")
    if findings:
        mark = min(findings, key=lambda one: one.recording.options.get("place") != place)
        recording, name = mark.recording, f"{mark.title}, shaded"
        drawn = recording.analysis and plots.around(recording.analysis, mark)
    elif drawable:
        recording, name = min(reversed(drawable), key=lambda one: _unfitness(one, place)), ""
        drawn = plots.named(recording.analysis, "wave")
    else:
        return None
    title = ". ".join(filter(None, (recording.place or recording.title, name)))
    return drawn | {"title": title} if drawn else None


def _unfitness(recording: Recording, place: object) -> tuple[bool, bool]:
    has_worked = recording.analysis and recording.analysis.status == Analysis.Status.OK
    return not has_worked, recording.options.get("place") != place
