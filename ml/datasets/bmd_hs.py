"""BMD-HS (mHealth Lab, BUET, 2024): adults with valve disease. It is only ever tested on."""

from dataclasses import dataclass
from pathlib import Path

from ml.datasets.records import Record, find_folder, read_table, sound_files

_LESIONS = {"systolic": ("AS", "MR"), "diastolic": ("AR", "MS")}


@dataclass(frozen=True)
class ValveRecord(Record):
    phases: frozenset[str]
    """Those in which this person's lesions would sound: `systolic`, `diastolic`, both or none."""
    has_mitral_stenosis: bool

    @property
    def is_at_apex(self) -> bool:
        return self.name.endswith("_Mit")


def load_bmd_hs(data_dir: Path) -> list[ValveRecord]:
    folder = find_folder(data_dir, ["bmd_hs", "BMD-HS"], holding="train.csv", title="BMD-HS")
    files = {path.stem: path for path in sound_files(folder / "train")}
    records = []
    for row in read_table(folder / "train.csv", ["patient_id", "AS", "AR", "MR", "MS"]):
        phases = frozenset(p for p, names in _LESIONS.items() if any(row[n] == "1" for n in names))
        person = f"bmd/{row['patient_id']}"
        records += [
            ValveRecord(name, files[name], person, phases, row["MS"] == "1", split="test")
            for column, name in row.items()
            if column.startswith("recording") and name in files
        ]
    return records
