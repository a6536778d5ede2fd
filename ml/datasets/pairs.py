"""A clinic's own recordings of the same beats through an earphone and a stethoscope."""

from dataclasses import dataclass
from pathlib import Path

from ml.datasets.records import DatasetError
from signals.audio import Floats, resample
from signals.decode import AudioError, decode

_LAYOUT = "Each person needs a folder, holding NAME_ear.wav beside NAME_chest.wav."


@dataclass(frozen=True)
class Pair:
    person: str
    ear_path: Path
    chest_path: Path

    def read(self, rate_hz: int) -> tuple[Floats, Floats]:
        """The ear's sound and the chest's, not yet aligned: each file's first live channel."""
        return _read(self.ear_path, rate_hz), _read(self.chest_path, rate_hz)


def load_pairs(folder: Path) -> list[Pair]:
    """Every `PERSON/NAME_ear.*` with its `PERSON/NAME_chest.*`, in any format Auricle decodes."""
    if not folder.is_dir():
        raise DatasetError(f"The folder of pairs {folder} does not exist.")
    found: dict[tuple[Path, str], dict[str, Path]] = {}
    for path in sorted(folder.rglob("*")):
        name, _, side = path.stem.lower().rpartition("_")
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if side not in ("ear", "chest") or hidden or not path.is_file():
            continue
        if path.parent == folder:
            raise DatasetError(f"{path} is in no person's folder. {_LAYOUT}")
        sides = found.setdefault((path.parent, name), {})
        if side in sides:
            raise DatasetError(f"{path} and {sides[side].name} are the same recording. Keep one.")
        sides[side] = path
    pairs = []
    for (parent, _), sides in found.items():
        if len(sides) == 1:
            raise DatasetError(f"{next(iter(sides.values()))} has no partner. {_LAYOUT}")
        pairs.append(Pair(parent.relative_to(folder).parts[0], sides["ear"], sides["chest"]))
    if not pairs:
        raise DatasetError(f"{folder} holds no pairs. {_LAYOUT}")
    return pairs


def _read(path: Path, rate_hz: int) -> Floats:
    try:
        audio = decode(path, max_rate_hz=2 * rate_hz).audio
    except AudioError as error:
        raise DatasetError(f"{path}: {error}") from error
    channels = audio.distinct_channels()
    if not channels:
        raise DatasetError(f"{path} is silent.")
    return resample(audio.samples[channels[0]], audio.rate_hz, rate_hz)
