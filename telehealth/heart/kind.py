"""The two heart exams: through earphones, and on the chest."""

from dataclasses import replace
from functools import partial

from ml import analysis
from ml.heart import findings
from ml.heart.examination import HeartExamination, examine
from signals.messages import gettext_noop
from telehealth.exams.kind import (
    Examining,
    ExamKind,
    Pages,
    Purpose,
    Quantity,
    Reporting,
    Sensor,
    Studying,
)
from telehealth.exams.letters import Examined, LetterBody
from telehealth.exams.options import CHANNEL
from telehealth.heart import asking, limits, places, questions
from telehealth.heart.drawing import DRAWING
from telehealth.heart.live import live_readers

_RHYTHM_CHECK = Purpose(
    "rhythm",
    gettext_noop("One-minute rhythm check"),
    gettext_noop("check your heart's rhythm"),
    duration_s=60,
)
_SENSORS = (
    Sensor("phone", gettext_noop("Heart sound (phone)"), "Phone"),
    Sensor("stethoscope", "Heart sound (stethoscope)", "Stethoscope"),
)
_heart_exam = partial(
    ExamKind,
    options=(CHANNEL,),
    flags=findings.flags,
    statements=findings.statements,
    purposes=(_RHYTHM_CHECK,),
    examining=Examining(
        combine=examine,
        result_type=HeartExamination,
        placed=places.placed,
        flags=findings.flags,
        questions=questions.QUESTIONS,
        suggested=questions.suggested,
        template="heart/reading.html",
        change_template="heart/change.html",
    ),
    keeps_raw_sound=True,
    annotation_labels=("murmur", "split", "click", "s3", "s4"),
    dangers=limits.dangers,
    preload=(
        "ml.heart.pipeline",
        "ml.heart.carrying",
        "ml.heart.motion",
        "ml.reconstruction.live",
    ),
)
_PAGES = Pages(
    review="heart/review.html",
    summary="heart/summary.html",
    brief="heart/brief.html",
    task=gettext_noop("record your heart"),
    button=gettext_noop("Record my heart"),
    second_try="heart/second_try.html",
)


def _letter(now: Examined, last: Examined | None) -> LetterBody:
    from telehealth.heart.letter import body  # not at the top: it loads Django

    return body(now, last)


_REPORTING = Reporting(drawing=DRAWING, letter=_letter)

EAR = _heart_exam(
    label=gettext_noop("Heart sound (earphones)"),
    pipeline=analysis.EAR,
    asking=asking.EAR,
    devices=("earphones", "plug_in_board", "anc_earbuds"),
    kit=("plug_in_board", "anc_earbuds"),
    device_label=gettext_noop("Heart sound from the ear"),
    live_readers=partial(live_readers, "ear"),
    pages=replace(_PAGES, upload_label=gettext_noop("Heart sound from earphones")),
    reporting=replace(_REPORTING, sensor="Earphones"),
    studying=Studying(
        "Heart sound",
        columns=("heart_rate_bpm", "systole_ms", "diastole_ms", "sdnn_ms", "rmssd_ms"),
        screening_columns=(
            *("murmur_probability", "abnormal_probability", "anomaly_score", "murmur", "findings"),
            *("faintest_murmur_db", "rhythm", "af_probability", "early_beat_share"),
        ),
        quantities=(
            Quantity("ear_heart_rate", "Heart rate (ear)", "bpm", "ear", "heart_rate_bpm"),
        ),
    ),
)
CHEST = _heart_exam(
    label=gettext_noop("Heart sound (stethoscope)"),
    pipeline=analysis.CHEST,
    asking=asking.CHEST,
    devices=("stethoscope",),
    kit=("phone", "stethoscope"),
    sensors=_SENSORS,
    device_label=gettext_noop("Heart sound from the chest"),
    live_readers=partial(live_readers, "chest"),
    options=(CHANNEL, *places.OPTIONS),
    place=places.labels,
    pages=replace(
        _PAGES,
        upload_label=gettext_noop("Heart sound from the chest"),
        upload_fields="heart/place_fields.html",
        route="chest_exam",
    ),
    reporting=replace(_REPORTING, sensor="Stethoscope"),
)
KINDS = (EAR, CHEST)
