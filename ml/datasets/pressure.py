"""Real arterial pressure waves: PhysioNet/CinC Challenge 2015 (Clifford et al.).

The publishers mark no beats. The rate and index here are model-labelled: read beat by beat from
the pressure itself, by plain peak finding that shares no code with the sonar analysis.
"""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from ml.datasets.records import SOUND_SUFFIXES, DatasetError, Record, Split
from signals.audio import Floats, resample

PRESSURE_RATE_HZ = 250
# The network is small and the error figures need many people, so most are kept from training.
_DEAL: tuple[Split, ...] = ("train", "test", "validation", "train", "test")
_NEIGHBOURS = 2
_FOLDERS = ("arterial_pressure/", "training/", "challenge-2015*/**/training/")


@dataclass(frozen=True)
class WfdbRecord(Record):
    """A record of the publisher's download: a header beside 16-bit MATLAB data."""

    def read(self, rate_hz: int) -> Floats:
        try:
            first, *channels = _header(self.path)
            raw = np.fromfile(self.path.with_suffix(".mat"), dtype="<i2", offset=24)
            column = [fields[-1] for fields in channels].index("ABP")
            wave = raw.reshape(-1, len(channels))[: 60 * int(first[2]), column]
        except (OSError, ValueError, IndexError) as error:
            raise DatasetError(f"{self.path} is not a readable WFDB record: {error}") from error
        return resample((wave - wave.mean()).astype(np.float32), int(first[2]), rate_hz)


@dataclass(frozen=True, eq=False)
class Pulse:
    """A stretch of pressure that is clean enough to serve as the truth."""

    person: str
    pressure: Floats
    heart_rate_bpm: float
    aix_percent: float | None
    """The median over beats, where most beats have a wave after the notch."""
    second_wave_share: float


def load_pressure(data_dir: Path, split: Split | None = None) -> list[Record]:
    """The records of a split. Neighbouring numbers are often one patient, and stay together."""
    paths = [
        path
        for pattern in _FOLDERS
        for folder in data_dir.glob(pattern)
        for path in folder.iterdir()
    ]
    paths = [path for path in paths if re.fullmatch(r"[a-z]\d{3}[ls]", path.stem)]
    headers = [p for p in paths if p.suffix == ".hea" and any(f[-1] == "ABP" for f in _header(p))]
    sounds = [path for path in paths if path.suffix.lower() in SOUND_SUFFIXES]
    numbered = sorted((int(path.stem[1:4]), path) for path in sounds + headers)
    if not numbered:
        raise DatasetError(
            f"No arterial pressure is in {data_dir}: expected arterial_pressure/a134s.flac "
            "or challenge-2015/training/a134s.hea."
        )
    people: list[str] = []
    for index, (number, _) in enumerate(numbered):
        same = index > 0 and number - numbered[index - 1][0] <= _NEIGHBOURS
        people.append(people[-1] if same else f"pressure/{number}")
    order = sorted(set(people), key=lambda person: hashlib.sha256(person.encode()).digest())
    splits = {person: _DEAL[turn % len(_DEAL)] for turn, person in enumerate(order)}
    return [
        (WfdbRecord if path in headers else Record)(path.stem, path, person, split=splits[person])
        for (_, path), person in zip(numbered, people, strict=True)
        if split in (None, splits[person])
    ]


def load_pulses(data_dir: Path, split: Split, *, duration_s: float) -> list[Pulse]:
    """Every clean stretch of that length, without overlap."""
    length = round(duration_s * PRESSURE_RATE_HZ)
    pulses = []
    for record in load_pressure(data_dir, split):
        pressure = record.read(PRESSURE_RATE_HZ).astype(np.float64)
        for start in range(0, len(pressure) - length + 1, length):
            if pulse := label_pulse(pressure[start : start + length], record.person):
                pulses.append(pulse)
    return pulses


def label_pulse(pressure: Floats, person: str) -> Pulse | None:
    """Label a stretch; None if it is an artefact, or under 70% of its beats look alike."""
    rate = PRESSURE_RATE_HZ
    wave = signal.sosfiltfilt(signal.butter(4, 30, fs=rate, output="sos"), pressure)
    span = np.ptp(np.percentile(wave, [3, 97]))
    if span == 0 or np.std(pressure - wave) > 0.02 * span or np.ptp(wave) > 2 * span:
        return None
    peaks, _ = signal.find_peaks(wave, prominence=0.45 * span, distance=0.33 * rate)
    peaks = peaks[(peaks > 0.3 * rate) & (peaks < len(wave) - 0.3 * rate)]
    if len(peaks) < 0.55 * len(wave) / rate:
        return None
    period = np.median(np.diff(peaks))
    reach = int(min(0.3 * rate, 0.45 * period))
    bodies = wave[peaks[:, None] + np.arange(-reach, reach)]
    alike = np.corrcoef(np.median(bodies, axis=0), bodies)[0, 1:] > 0.95
    if alike.mean() < 0.7 or np.diff(peaks).max() > 2.5 * period or period < 60 / 140 * rate:
        return None
    feet = peaks - reach + bodies[:, :reach].argmin(axis=1)
    indices = []
    for foot, peak, end in zip(feet[:-1], peaks[:-1], feet[1:], strict=True):
        beat = wave[foot:end] - wave[foot]
        bumps, found = signal.find_peaks(beat, prominence=0.02 * beat[peak - foot])
        late = (bumps > max(peak - foot, 0.27 * rate)) & (bumps < 0.65 * rate)
        if late.any():
            indices.append(beat[bumps[late][found["prominences"][late].argmax()]] / beat.max())
    share = len(indices) / (len(peaks) - 1)
    aix = 100 * float(np.median(indices)) if share >= 0.7 else None
    return Pulse(person, pressure, float(60 * rate / period), aix, share)


def _header(path: Path) -> list[list[str]]:
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    return [line.split() for line in lines if line.strip() and not line.startswith("#")]
