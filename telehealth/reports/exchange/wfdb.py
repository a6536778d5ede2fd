"""A recording as a WFDB record: a header, a signal file, and annotation files in MIT format.

The signal is written here, block by block: `wfdb.wrsamp` needs about 200 MB for each minute of
48 kHz stereo, and a recording can last thirty.
"""

import math
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ml.heart.result import HeartResult
from telehealth.accounts.models import User
from telehealth.recordings.annotation_policy import reads_wording
from telehealth.recordings.models import Annotation, Recording
from telehealth.recordings.results import result_for
from telehealth.reports.exchange.samples import FULL_SCALE_16, Samples, read_samples
from telehealth.spreadsheets.writing import write_csv

_SYSTOLE, _DIASTOLE, _NOTE, _ONSET, _END = "*", "D", '"', "(", ")"
_LONGEST_TEXT = 254


@dataclass(frozen=True)
class _Mark:
    sample: int
    symbol: str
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
        _Mark(round(at_s * rate_hz), symbol, name, track.channel or 0)
        for track in result.tracks or [result]
        for name, symbol, times_s in (("S1", _SYSTOLE, track.s1_s), ("S2", _DIASTOLE, track.s2_s))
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
    import wfdb  # not at the top: it loads pandas

    marks = sorted(marks, key=lambda mark: mark.sample)
    texts = (" ".join(one.text.split()).encode("ascii", "backslashreplace") for one in marks)
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "marks",
            "atr",
            sample=np.array([one.sample for one in marks]),
            symbol=[one.symbol for one in marks],
            chan=np.array([one.channel for one in marks]),
            aux_note=[text[:_LONGEST_TEXT].decode() for text in texts],
            write_dir=folder,
        )
        return Path(folder, "marks.atr").read_bytes()


def _table(notes: list[Annotation]) -> bytes:
    """The annotations in full: the MIT format holds only a short line of ASCII."""
    columns = ("onset_sample", "length_samples", "label", "timing", "grade", "text")
    return write_csv(columns, ([getattr(note, column) for column in columns] for note in notes))
