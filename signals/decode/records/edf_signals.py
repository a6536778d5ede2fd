"""EDF, EDF+ and BDF records, through edfio.

edfio is given a few data records at a time, since it would load a whole BDF file, and it does not
say when those of a discontinuous file start.
"""

import warnings
from pathlib import Path

import numpy as np

from signals.audio import Floats
from signals.decode.channels import distinct_names
from signals.decode.limits import AudioError
from signals.decode.records.record import Record, Signal

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_BLOCK_BYTES = 1 << 23


def open_edf(path: Path) -> Record:
    with path.open("rb") as file:
        header = file.read(256)
        count = int(header[252:256].replace(b"\0", b" "))
        header = (header + file.read(256 * max(0, count))).replace(b"\0", b" ")

    def column(offset: int, width: int) -> list[str]:
        starts = range(256 + offset * count, 256 + (offset + width) * count, width)
        return [header[at : at + width].decode("latin-1").strip() for at in starts]

    labels, units, lengths = column(0, 16), column(96, 8), [int(n) for n in column(216, 8)]
    ordinary = [index for index, label in enumerate(labels) if label not in _ANNOTATIONS]
    if not ordinary:
        raise AudioError("The EDF file holds no signals, only annotations.")
    is_bdf, period_s = header[0] == 0xFF, float(header[244:252].replace(b",", b"."))
    if min(lengths) < 1 or not 0 < period_s < np.inf:
        raise ValueError("A data record has no length.")
    width, size_bytes, stated = 3 if is_bdf else 2, path.stat().st_size, int(header[236:244])
    stride = width * sum(lengths)
    held = (size_bytes - len(header)) // stride
    onsets_s = np.arange(held) * period_s
    if header[195:197] == b"+D" and len(ordinary) < count and held:
        clock = next(index for index, label in enumerate(labels) if label in _ANNOTATIONS)
        start = len(header) + width * sum(lengths[:clock])
        onsets_s = _onsets_s(path, range(start, start + held * stride, stride), period_s)

    def calibrated(index: int, begin: int, end: int) -> Floats:
        import edfio

        with path.open("rb") as file:
            file.seek(len(header) + begin * stride)
            data = file.read((end - begin) * stride)
        fields = header[244:].replace(b",", b".")  # some devices write decimal commas
        sizes = f"{len(header):<8}{'':<44}{end - begin:<8}".encode()
        content = header[:184] + sizes + fields + data
        with warnings.catch_warnings(action="ignore"):  # an uncalibrated signal serves as well
            part = (edfio.read_bdf if is_bdf else edfio.read_edf)(
                content, header_encoding="latin-1"
            )
            return part.signals[index].data.reshape(end - begin, -1)

    def read(index: int, first: int, last: int) -> Floats:
        samples, length = np.full(last - first, np.nan), lengths[ordinary[index]]
        starts = np.round(onsets_s * length / period_s).astype(np.int64) - first
        begin, end = np.searchsorted(starts, [1 - length, len(samples)]).tolist()
        step = max(1, _BLOCK_BYTES // stride)
        for row in range(begin, end, step):
            stop = min(end, row + step)
            places = starts[row:stop, np.newaxis] + np.arange(length)
            inside = (places >= 0) & (places < len(samples))
            samples[places[inside]] = calibrated(index, row, stop)[inside]
        return samples

    names = distinct_names([labels[index] for index in ordinary])
    signals = tuple(
        Signal(name, lengths[index] / period_s, units[index])
        for name, index in zip(names, ordinary, strict=True)
    )
    duration_s = float(onsets_s[-1] + period_s) if held else 0.0
    return Record(signals, duration_s, size_bytes, held < stated, read)


def _onsets_s(path: Path, places: range, period_s: float) -> Floats:
    """When each data record starts, from the time stamp that opens its annotations."""
    stamps = []
    with path.open("rb") as file:
        for place in places:
            file.seek(place)
            stamps.append(float(file.read(40).partition(b"\x14")[0]))
    onsets_s = np.array(stamps) - stamps[0]
    if not (np.isfinite(onsets_s).all() and (np.diff(onsets_s) > period_s / 2).all()):
        raise AudioError("The EDF file is damaged: its time stamps run backwards or overlap.")
    return onsets_s
