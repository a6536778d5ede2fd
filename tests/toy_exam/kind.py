from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ml.analysis import Pipeline
from ml.core.fields import GUEST, Coding, Measure
from ml.core.outcome import Outcome
from ml.core.result import Result
from signals.messages import public
from telehealth.exams.kind import ExamKind, Pages, Reporting, Studying
from telehealth.exams.options import Option

HEARD = public("hum.heard", "A hum was heard.")
PITCH = Measure("Pitch", "{:.0f}", "Hz", Coding("Pitch", "Hz", "Hz"))


@dataclass(frozen=True, kw_only=True)
class HumResult(Result):
    pitch_hz: Annotated[float | None, GUEST, PITCH] = None
    sharpness: Annotated[float | None, Measure("Sharpness", "{:.2f}")] = None


def measure_hum(audio, options, context, progress):
    spectrum = np.abs(np.fft.rfft(audio.samples[0]))
    pitch_hz = float(spectrum.argmax() / audio.duration_s)
    sharpness = pitch_hz / options.get("aim_hz", pitch_hz)
    return Outcome(
        HumResult(
            status="ok",
            message=HEARD,
            versions={"hum": "1"},
            pitch_hz=pitch_hz,
            sharpness=sharpness,
        )
    )


HUM = ExamKind(
    label="Humming test",
    pipeline=Pipeline("hum", measure_hum, HumResult, max_rate_hz=2_000),
    devices=("earphones",),
    options=(Option("aim_hz", float, help="the pitch that was aimed at"),),
    flags=lambda result: ["sharp"] if (result.sharpness or 0) > 1.05 else [],
    pages=Pages(summary="toy_exam/summary.html", task="hum a note"),
    reporting=Reporting(limit="A hum says nothing of health."),
    studying=Studying("Humming", columns=("pitch_hz",), screening_columns=("sharpness",)),
)
KINDS = (HUM,)
