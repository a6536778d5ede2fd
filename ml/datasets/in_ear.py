"""In-ear microphone pulses traced from the plots of objTinDetect (Cheuk-Yan Au, 2025).

They are true only up to about 25 Hz, and are only ever tested on.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ml.datasets.records import Record, find_folder, read_table


@dataclass(frozen=True)
class TracedRecord(Record):
    ecg_rate_bpm: float


def load_traced(data_dir: Path) -> list[TracedRecord]:
    folder = find_folder(
        data_dir, ["in_ear_traced"], holding="beats.csv", title="The traced pulses"
    )
    beats_s = defaultdict(list)
    for row in read_table(folder / "beats.csv", ["file", "ecg_r_s"]):
        if row["ecg_r_s"]:
            beats_s[row["file"]].append(float(row["ecg_r_s"]))
    return [
        TracedRecord(
            Path(name).stem, folder / name, name[0], 60 / np.diff(own).mean(), split="test"
        )
        for name, own in beats_s.items()
    ]
