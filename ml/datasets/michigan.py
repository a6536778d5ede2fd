"""The University of Michigan Heart Sound and Murmur Library (Judge and Mangrulkar)."""

import re
from pathlib import Path

from ml.datasets.records import Record, find_folder, sound_files

_TITLES = {
    "systolic_murmur": "sys_mur|sys__dia_mur|eject_mur",
    "diastolic_murmur": "dias?_mur",
    "s3": "_s3",
    "s4": "_s4",
    "click": "click",
    "split_s2": "(split|spilt)_s2",
}


def load_michigan(data_dir: Path) -> list[Record]:
    """Teaching recordings, each named for its site and finding. They are only ever tested on."""
    folder = find_folder(data_dir, ["michigan"], holding="[0-9][0-9]_*", title="The Michigan set")
    return [
        Record(path.stem, path, f"michigan/{path.stem}", split="test")
        for path in sound_files(folder)
    ]


def expected_findings(record: Record) -> list[str]:
    """What the recording's title says that it holds. The library spells one split "spilt"."""
    return [name for name, words in _TITLES.items() if re.search(words, record.name)]
