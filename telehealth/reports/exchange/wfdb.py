"""A recording as a WFDB record: a header, a signal file, and annotation files in MIT format.

The `wfdb` package would bring pandas and Matplotlib to every server and hold the whole signal in
memory, so the files are written here, and the tests read them back with it.
"""

import math
import struct
import tempfile
import zipfile
from dataclasses import dataclass
from typing import IO

import numpy as np

from ml.heart.result import HeartResult
from telehealth.accounts.models import User
from telehealth.recordings.annotation_policy import reads_wording
from telehealth.recordings.models import Annotation, Recording
from telehealth.recordings.results import result_for
from telehealth.reports.exchange.samples import FULL_SCALE_16, Samples, read_samples
from telehealth.spreadsheets.writing import write_csv

_SYSTOLE, _DIASTOLE, _NOTE, _ONSET, _END = 20, 21, 22, 39, 40
_SKIP, _CHANNEL, _AUX = 59, 62, 63
_LONGEST_STEP, _LONGEST_TEXT = 1023, 254


@dataclass(frozen=True)
class _Mark:
    sample: int
    code: int
    text: str
    channel: int = 0


def record_name(recording: Recording) -> str:
    return f"{recording.kind}_{recording.recorded_at:%Y%m%d}_{recording.pk.hex[:8]}"


def zip_file(recording: Recording, reader: User) -> IO[bytes]:
    """A temporary file. Private annotations stay out of it, whoever asks."""
    name = record_name(recording)
    notes = recording.annotations.filter(is_private=False, deleted_at=None)
    shared = [note for note in notes if reads_wording(reader, note)]
    with read_samples(recording) as samples:
        file = tempfile.TemporaryFile()  # noqa: SIM115  (the response closes it)
        with zipfile.ZipFile(file, "w") as archive:
            with archive.open(f"{name}.dat", "w", force_zip64=True) as signal:
                signal_lines = _write_signal(samples, signal, name, recording.kind)
            header = [
                f"{name} {samples.channels} {samples.rate_hz} {samples.frames}",
                *signal_lines,
                f"# kind: {recording.kind}",
                f"# simulated: {'yes' if recording.is_simulated else 'no'}",
            ]
            archive.writestr(f"{name}.hea", "\n".join(header) + "\n")
            if beats := _beats(recording, samples.rate_hz):
                archive.writestr(f"{name}.seg", _encoded(beats))
            if shared:
                marks = [mark for note in shared for mark in _marks(note)]
                archive.writestr(f"{name}.atr", _encoded(marks))
                archive.writestr(f"{name}_annotations.csv", _table(shared))
    return file


def _write_signal(samples: Samples, file: IO[bytes], name: str, kind: str) -> list[str]:
    """Returns the header's line for each channel."""
    # A format's lowest value means "no sample", so sound clipped at -32768 needs the wider one.
    if samples.is_16_bit and samples.lowest > -1:
        bits, gain = 16, float(FULL_SCALE_16)
    else:
        bits, gain = (
            32,
            2.0 ** (30 - math.ceil(math.log2(max(1, samples.highest, -samples.lowest)))),
        )
    sums, firsts = np.zeros(samples.channels, np.int64), None
    for block in samples.blocks():
        digital = np.round(block.astype(float) * gain).astype(f"<i{bits // 8}")
        firsts = digital[0] if firsts is None else firsts
        sums += digital.sum(axis=0, dtype=np.int64)
        file.write(digital.tobytes())
    checksums = sums.astype(np.int16)
    return [
        f"{name}.dat {bits} {gain!r}(0)/NU {bits} 0 {0 if firsts is None else firsts[n]} "
        f"{checksums[n]} 0 {kind}{n + 1}"
        for n in range(samples.channels)
    ]


def _beats(recording: Recording, rate_hz: int) -> list[_Mark]:
    result = result_for(recording.patient, recording.analysis, recording.patient_id)
    if not isinstance(result, HeartResult):
        return []
    return [
        _Mark(round(at_s * rate_hz), code, name, track.channel or 0)
        for track in result.tracks or [result]
        for name, code, times_s in (("S1", _SYSTOLE, track.s1_s), ("S2", _DIASTOLE, track.s2_s))
        for at_s in times_s or ()
    ]


def _marks(note: Annotation) -> list[_Mark]:
    text = f"{note.title}: {note.text}" if note.text else note.title
    # Readers take a comment at sample 0 for a definition and drop it, so that one is an empty span.
    if note.onset_sample and not note.length_samples:
        return [_Mark(note.onset_sample, _NOTE, text)]
    end = note.onset_sample + note.length_samples
    return [_Mark(note.onset_sample, _ONSET, text), _Mark(end, _END, note.title)]


def _encoded(marks: list[_Mark]) -> bytes:
    """Each word holds a code in its top 6 bits, and a step in time or a length in the other 10."""

    def word(code: int, number: int = 0) -> bytes:
        return struct.pack("<H", code << 10 | number)

    encoded, sample, channel = bytearray(), 0, 0
    for mark in sorted(marks, key=lambda mark: mark.sample):
        step = mark.sample - sample
        if step > _LONGEST_STEP:
            encoded += word(_SKIP) + struct.pack("<HH", step >> 16, step & 0xFFFF)
            step = 0
        encoded += word(mark.code, step)
        if mark.channel != channel:
            encoded += word(_CHANNEL, mark.channel)
        text = " ".join(mark.text.split()).encode("ascii", "backslashreplace")[:_LONGEST_TEXT]
        encoded += word(_AUX, len(text)) + text + bytes(len(text) % 2)
        sample, channel = mark.sample, mark.channel
    return bytes(encoded + word(0))


def _table(notes: list[Annotation]) -> bytes:
    """The annotations in full: the MIT format holds only a short line of ASCII."""
    columns = ("onset_sample", "length_samples", "label", "timing", "grade", "text")
    return write_csv(columns, ([getattr(note, column) for column in columns] for note in notes))
