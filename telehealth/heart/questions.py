"""The fields of a verdict on a heart examination."""

from dataclasses import replace
from functools import partial

from ml.heart.examination import HeartExamination
from signals.messages import gettext_noop
from telehealth.exams.verdicts import Answers, Choice, Concern, Question
from telehealth.heart.places import PLACES

_MURMUR = Question(
    "murmur",
    "Murmur",
    (
        Choice(
            "none",
            "None",
            "No murmur",
            gettext_noop("Your cardiologist heard no murmur."),
            key="n",
        ),
        Choice(
            "innocent",
            "Innocent",
            "Innocent murmur",
            gettext_noop(
                "Your cardiologist heard an innocent murmur, which is a sound of normal blood flow."
            ),
            key="i",
        ),
        Choice(
            "needs_work_up",
            "Work-up",
            "Murmur that needs work-up",
            gettext_noop("Your cardiologist heard a murmur that needs a closer look."),
            Concern.FURTHER_CARE,
            "w",
        ),
        Choice(
            "cannot_tell",
            "Cannot tell",
            "A murmur cannot be ruled in or out",
            gettext_noop("Your cardiologist could not tell from this exam if there is a murmur."),
            Concern.INCONCLUSIVE,
            "?",
        ),
    ),
    is_required=True,
)
LESIONS = {
    "aortic_stenosis": gettext_noop("It may come from a narrowed aortic valve."),
    "aortic_regurgitation": gettext_noop("It may come from a leaking aortic valve."),
    "mitral_stenosis": gettext_noop("It may come from a narrowed mitral valve."),
    "mitral_regurgitation": gettext_noop("It may come from a leaking mitral valve."),
    "mitral_prolapse": gettext_noop("It may come from a floppy mitral valve."),
    "tricuspid_regurgitation": gettext_noop("It may come from a leaking tricuspid valve."),
    "pulmonary_stenosis": gettext_noop("It may come from a narrowed pulmonary valve."),
    "septal_defect": gettext_noop("It may come from a hole between two chambers of the heart."),
}
_TIMINGS = (
    *("systolic", "early_systolic", "mid_systolic", "late_systolic", "holosystolic"),
    *("diastolic", "early_diastolic", "mid_diastolic", "late_diastolic", "continuous"),
)
_RHYTHM = Question(
    "rhythm",
    "Rhythm",
    (
        Choice("regular", "Regular", "Regular rhythm"),
        Choice(
            "early_beats",
            "Early beats",
            plain=gettext_noop("Some of your heartbeats came early."),
            concern=Concern.MONITOR,
        ),
        Choice(
            "possible_af",
            "Possible fibrillation",
            "Possible atrial fibrillation",
            gettext_noop("Your heartbeat was irregular, which may be atrial fibrillation."),
            Concern.FURTHER_CARE,
        ),
        Choice(
            "other",
            "Other arrhythmia",
            "Abnormal rhythm",
            gettext_noop("Your heart's rhythm was unusual, and needs a closer look."),
            Concern.FURTHER_CARE,
        ),
        Choice(
            "cannot_tell",
            "Cannot tell",
            "The rhythm cannot be judged",
            gettext_noop("Your heart's rhythm could not be judged from this exam."),
            Concern.INCONCLUSIVE,
        ),
    ),
    key="h",
)


def _named(value: str, words: str = "{}") -> Choice:
    spelt = value.replace("_", " ")
    return Choice(value, spelt.capitalize(), words.format(spelt))


_of_a_lesion = partial(Question, detail_of="murmur", only_with=("needs_work_up",))
_of_any_murmur = partial(Question, detail_of="murmur", only_with=("innocent", "needs_work_up"))
QUESTIONS = (
    _MURMUR,
    _of_a_lesion(
        "lesion",
        "Lesion",
        tuple(replace(_named(name, "likely {}"), plain=plain) for name, plain in LESIONS.items()),
        key="l",
    ),
    _of_a_lesion("severity", "Severity", tuple(map(_named, ("mild", "moderate", "severe")))),
    _of_any_murmur("timing", "Timing", tuple(map(_named, _TIMINGS))),
    _of_any_murmur(
        "grade",
        "Grade",
        (
            *map(_named, ("soft", "loud")),
            *(Choice(n, f"{n}/6", f"grade {n}/6") for n in range(1, 7)),
        ),
        key="g",
    ),
    _of_any_murmur(
        "place",
        "Loudest at",
        tuple(Choice(one.key, one.label, f"loudest at {one.in_a_sentence}") for one in PLACES),
    ),
    _RHYTHM,
)


def suggested(result: HeartExamination) -> Answers:
    """Return the details that the machine measured of a murmur. It never chooses the verdict."""
    timing = (result.murmur_timing or "").replace("-", "_")
    found = {"timing": timing, "grade": result.murmur_grade, "place": result.loudest_place}
    return {name: value for name, value in found.items() if value and result.murmur == "present"}
