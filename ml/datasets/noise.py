"""Real sounds with no heart in them: ESC-10 and the Free Spoken Digit Dataset."""

from dataclasses import dataclass
from pathlib import Path

from ml.datasets.records import (
    DatasetError,
    Record,
    Split,
    read_table,
    sound_files,
    split_by_person,
)


@dataclass(frozen=True)
class NoiseRecord(Record):
    """`person` names the speaker, or the field recording from which the clip was cut."""

    category: str


def load_noise(data_dir: Path, split: Split | None = None) -> list[NoiseRecord]:
    """Clips from `noise/CATEGORY/`, or from the ESC-50 and spoken-digit downloads."""
    folders = sorted(data_dir.glob("noise/*/")) + sorted(data_dir.glob("ESC-10*/*/"))
    clips = [(path, folder.name) for folder in folders for path in sound_files(folder)]
    for table in data_dir.glob("ESC-50*/meta/esc50.csv"):
        clips += [
            (table.parent.parent / "audio" / row["filename"], row["category"])
            for row in read_table(table, ["filename", "category", "esc10"])
            if row["esc10"] == "True"
        ]
    for folder in data_dir.glob("free-spoken-digit-dataset*/recordings"):
        clips += [(path, "speech") for path in sound_files(folder)]
    if not clips:
        raise DatasetError(f"No noise clips are in {data_dir}: expected noise/CATEGORY/*.wav.")

    records = [
        NoiseRecord(f"{category}/{path.stem}", path, f"noise/{_source(path)}", category)
        for path, category in clips
    ]
    return split_by_person(records, lambda record: record.category, split)


def _source(path: Path) -> str:
    """ESC names a clip FOLD-SOURCE-TAKE, and the digit set DIGIT_SPEAKER_TAKE."""
    parts = path.stem.replace("_", "-").split("-")
    return parts[1] if len(parts) >= 3 else path.stem
