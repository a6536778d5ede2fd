"""What differs between kinds of exam. Each app registers its own from `AppConfig.ready`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rest_framework import serializers

from signals.audio import Audio
from telehealth.recordings.models import Analysis, Recording


@dataclass(frozen=True)
class LiveReader:
    """Looks at the end of a stream now and then. Watchers get its answer as `live.NAME`."""

    name: str
    read: Callable[[Audio, float, Mapping[str, Any]], Mapping[str, Any] | None]
    """Takes the window, its start in seconds and the recording's options."""
    window_s: float
    every_s: float
    shortest_s: float
    full_rate: bool = False
    """Whether it needs the captured samples, not the trace."""
    on_request: bool = False
    """Whether it runs only while some watcher asks for it."""


def _no_options(analysis: Analysis) -> Mapping[str, Any]:
    return {}


def _unchanged(analysis: Analysis, result: dict[str, Any]) -> dict[str, Any]:
    return result


@dataclass(frozen=True)
class ExamKind:
    options: type[serializers.Serializer[Any]] = serializers.Serializer
    """Checks the `options` of a recording. What it returns must be JSON."""
    pipeline_options: Callable[[Analysis], Mapping[str, Any]] = _no_options
    amend_result: Callable[[Analysis, dict[str, Any]], dict[str, Any]] = _unchanged
    review_template: str = "recordings/review.html"
    summary_template: str = "recordings/summary.html"
    """The result in a few lines, for the review page and the visit room."""
    live_readers: tuple[LiveReader, ...] = ()


_KINDS: dict[str, ExamKind] = {}


def register(name: str, kind: ExamKind) -> None:
    _KINDS[Recording.Kind(name)] = kind


def exam_kind(name: str) -> ExamKind:
    return _KINDS.get(name, ExamKind())
