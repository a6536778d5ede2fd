import numpy as np

from ml.analysis import Pipeline
from ml.core.outcome import Outcome
from telehealth.exams.kind import ExamKind, Pages, Reporting, Studying
from telehealth.exams.measures import Audience, Coding, Measure
from telehealth.exams.options import Option


def measure_hum(audio, options, progress):
    spectrum = np.abs(np.fft.rfft(audio.samples[0]))
    pitch_hz = float(spectrum.argmax() / audio.duration_s)
    values = {"pitch_hz": pitch_hz, "sharpness": pitch_hz / options.get("aim_hz", pitch_hz)}
    return Outcome("ok", "A hum was heard.", values=values, versions={"hum": "1"})


HUM = ExamKind(
    label="Humming test",
    pipeline=Pipeline("hum", measure_hum, keys=("pitch_hz", "sharpness"), max_rate_hz=2_000),
    measures=(
        Measure(
            "pitch_hz", "Pitch", "{:.0f}", "Hz", Audience.EVERYONE, Coding("Pitch", "Hz", "Hz")
        ),
        Measure("sharpness", "Sharpness", "{:.2f}", audience=Audience.CLINICIANS),
    ),
    devices=("earphones",),
    options=(Option("aim_hz", float, help="the pitch that was aimed at"),),
    flags=lambda result: ["sharp"] if (result["sharpness"] or 0) > 1.05 else [],
    pages=Pages(summary="toy_exam/summary.html", task="hum a note"),
    reporting=Reporting(limit="A hum says nothing of health."),
    studying=Studying("Humming", columns=("pitch_hz",), screening_columns=("sharpness",)),
)
KINDS = (HUM,)
