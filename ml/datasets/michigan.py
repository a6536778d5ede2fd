"""The University of Michigan Heart Sound and Murmur Library (Judge and Mangrulkar)."""

from pathlib import Path

from ml.datasets.records import Record, find_folder, sound_files


def load_michigan(data_dir: Path) -> list[Record]:
    """Teaching recordings, each named for its site and finding. They are only ever tested on."""
    folder = find_folder(data_dir, ["michigan"], holding="[0-9][0-9]_*", title="The Michigan set")
    return [
        Record(path.stem, path, f"michigan/{path.stem}", split="test")
        for path in sound_files(folder)
    ]
