"""Real beat times, a minute at a time, from MIT-BIH, VitalDB and the Long-Term AF Database."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ml.datasets.records import (
    DatasetError,
    Record,
    Split,
    find_folder,
    read_table,
    split_by_person,
)
from signals.audio import Floats

SETS = {"minutes": "MIT-BIH", "vitaldb": "VitalDB", "ltafdb": "Long-Term AF"}
"""Each set's file, less `.csv`, and its name. The networks are trained on the first alone."""
RHYTHMS = (
    *("sinus", "not_af", "af", "ectopic"),
    *("af_or_flutter", "sinus_node", "multifocal", "av_block", "svt", "pause"),
)
"""The rarer ones come later."""
_SAME_PERSON = {"mitdb/202": "mitdb/201"}


@dataclass(frozen=True)
class Minute(Record):
    """A minute wholly in one of `RHYTHMS`. In `not_af`, early beats are not marked."""

    rhythm: str
    beats_s: Floats = field(compare=False)
    beat_labels: str
    """The publishers' letter for each beat, where they give one."""


def load_minutes(data_dir: Path, split: Split | None = None, stem: str = "minutes") -> list[Minute]:
    """Read the minutes of one of `SETS`."""
    folder = find_folder(data_dir, ["rhythms"], holding=f"{stem}.csv", title="The set of rhythms")
    path, minutes = folder / f"{stem}.csv", []
    for row in read_table(path, ["record", "start_s", "rhythm", "beats_s", "beat_labels"]):
        name, person = f"{row['record']}/{row['start_s']}", row["record"]
        try:
            beats_s = np.array(row["beats_s"].split(), float)
        except ValueError as error:
            raise DatasetError(f"{path}: the beat times of {name} are not numbers.") from error
        if row["rhythm"] not in RHYTHMS:
            raise DatasetError(f"{path}: the rhythm of {name} is not one of {', '.join(RHYTHMS)}.")
        person = _SAME_PERSON.get(person, person)
        minutes.append(Minute(name, path, person, row["rhythm"], beats_s, row["beat_labels"]))
    return split_by_person(minutes, _stratum, split)


def _stratum(minute: Minute) -> str:
    """A person is dealt by their rarest rhythm, which sorts last."""
    return str(RHYTHMS.index(minute.rhythm))
