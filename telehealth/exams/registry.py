"""The kinds of exam that the installed apps offer."""

from functools import cache
from importlib import import_module

from ml.analysis import Pipeline
from ml.core.outcome import Outcome
from ml.core.result import Result
from signals.messages import as_message
from telehealth.exams.kind import ExamKind, Studying
from telehealth.installed import modules_of_apps

LONGEST_NAME = 8


@cache
def exam_kinds() -> dict[str, ExamKind]:
    """By name, in the order of the apps."""
    found: dict[str, ExamKind] = {}
    for module in modules_of_apps("kind"):
        for kind in module.KINDS:
            if kind.name in found or len(kind.name) > LONGEST_NAME or not kind.name.isidentifier():
                raise ValueError(
                    f"{module.__name__}: the exam {kind.name!r} needs a name of its own, "
                    f"in one word of at most {LONGEST_NAME} letters."
                )
            found[kind.name] = kind
    return found


def exam_kind(name: str) -> ExamKind:
    """A recording outlives the app that offered its kind, and must still open."""
    if kind := exam_kinds().get(name):
        return kind
    message = as_message(f"The app for the exam “{name}” is no longer installed.")
    gone = Outcome(Result(status="error", message=message))
    return ExamKind(name, Pipeline(name, lambda *_: gone, Result, 2_000), ())


def choices() -> list[tuple[str, str]]:
    return [(kind.name, kind.label) for kind in exam_kinds().values()]


def clinical_kinds() -> dict[str, ExamKind]:
    return {name: kind for name, kind in exam_kinds().items() if kind.is_clinical}


def non_clinical_names() -> list[str]:
    return [name for name, kind in exam_kinds().items() if not kind.is_clinical]


def studied_kinds() -> dict[str, Studying]:
    return {name: kind.studying for name, kind in exam_kinds().items() if kind.studying}


def preload_pipelines() -> None:
    for kind in exam_kinds().values():
        for module in kind.preload:
            import_module(module)
