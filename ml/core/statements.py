"""What a result says in words, for the command, the cardiologist's pages and their reports."""

from dataclasses import dataclass
from enum import StrEnum


class Tone(StrEnum):
    """Each value is its look in the style sheet. Green is kept for a doctor's word."""

    FINDING = "error"
    DOUBT = "warning"
    REMARK = "info"
    CLEAR = "clear"


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    channel: int | None = None

    @property
    def fragment(self) -> str:
        """After a review page's address, it plays the span."""
        track = "" if self.channel is None else f"&track={self.channel}"
        return f"#t={self.start_s:.2f},{self.end_s:.2f}{track}"


@dataclass(frozen=True)
class Statement:
    tone: Tone
    title: str
    detail: str = ""
    evidence: tuple[Span, ...] = ()

    def __str__(self) -> str:
        return f"{self.title}. {self.detail}".strip()
