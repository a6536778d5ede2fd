"""The two public sets of chest recordings: PhysioNet/CinC 2016 and CirCor DigiScope 2022."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from ml.datasets.records import (
    DatasetError,
    Record,
    Split,
    find_folder,
    read_rows,
    read_table,
    sound_files,
    split_by_person,
)
from signals.audio import Floats

UNANNOTATED, S1, SYSTOLE, S2, DIASTOLE = range(5)
_STATE_NAMES = {"S1": S1, "systole": SYSTOLE, "S2": S2, "diastole": DIASTOLE}
_PHYSIONET_ANNOTATION_RATE_HZ = 2000
_MURMUR_LABELS = ("Present", "Unknown", "Absent")
_PLACES = {"AV": "aortic", "PV": "pulmonary", "TV": "tricuspid", "MV": "mitral"}


@dataclass(frozen=True)
class ChestRecord(Record):
    """A stethoscope recording with its publisher's labels. A label it lacks is None."""

    subset: str
    """`circor`, or PhysioNet's `a` to `f`."""
    states_path: Path | None
    good_quality: bool
    """PhysioNet's quality label; in CirCor, that the murmur label is not Unknown."""
    abnormal: bool | None = None
    murmur: bool | None = None
    """Whether a murmur is heard in this very recording."""
    visit: str | None = None
    """CirCor's patient ID. One child can have two."""
    visit_murmur: str | None = None
    """Present, Unknown or Absent, over all the visit's sites."""
    site: str | None = None
    murmur_timing: str | None = None
    murmur_grade: int | None = None
    diastolic_murmur: bool = False
    is_loudest_site: bool = False
    """Whether this is where the annotator heard the visit's murmur best."""
    diagnosis: str | None = None

    @property
    def place(self) -> str | None:
        """CirCor's site, by the name that the pipeline's context gives it."""
        return _PLACES.get(self.site or "")

    def states(self) -> Floats:
        """Annotated intervals, as rows of start (s), end (s) and state, from S1 to DIASTOLE."""
        if self.states_path is None:
            return np.empty((0, 3))
        read = _circor_states if self.subset == "circor" else _physionet_states
        try:
            rows = read(self.states_path)
        except (ValueError, KeyError, OSError, MatReadError) as error:
            raise DatasetError(f"{self.states_path} is not a table of heart states.") from error
        rows = rows[np.isin(rows[:, 2], list(_STATE_NAMES.values())) & (rows[:, 1] > rows[:, 0])]
        return rows[np.argsort(rows[:, 0], kind="stable")]


def whole_cycles(states: Floats) -> Floats:
    """The centres of S1, S2 and the next S1, for each unbroken cycle of annotated states."""
    start_s, end_s, state = states.T
    rows = np.flatnonzero(state[:-4] == S1)[:, None] + np.arange(4)
    in_order = (state[rows + 1] == state[rows] % DIASTOLE + 1).all(axis=1)
    unbroken = (np.abs(start_s[rows + 1] - end_s[rows]) < 0.01).all(axis=1)
    return ((start_s + end_s) / 2)[rows[in_order & unbroken, :1] + np.array([0, 2, 4])]


def states_of(s1_s: Floats, s2_s: Floats, half_widths_s: Sequence[float]) -> Floats:
    """Annotated states for known sounds. Where two crowd each other, both are made shorter."""
    centres_s = np.column_stack([s1_s, s2_s]).ravel()
    room_s = 0.38 * np.diff(centres_s, prepend=-np.inf, append=np.inf)
    halves_s = np.minimum(
        np.resize(half_widths_s, len(centres_s)), np.minimum(room_s[:-1], room_s[1:])
    )
    edges_s = np.column_stack([centres_s - halves_s, centres_s + halves_s]).ravel()
    return np.column_stack([edges_s[:-1], edges_s[1:], np.arange(len(edges_s) - 1) % 4 + S1])


def load_chest(data_dir: Path, split: Split | None = None) -> list[ChestRecord]:
    return load_circor(data_dir, split) + load_physionet(data_dir, split)


def load_circor(data_dir: Path, split: Split | None = None) -> list[ChestRecord]:
    folder = find_folder(
        data_dir,
        ["circor2022", "circor", "the-circor"],
        holding="training_data.csv",
        title="CirCor",
    )
    columns = ["Patient ID", "Additional ID", "Murmur", "Murmur locations"]
    columns += ["Systolic murmur timing", "Systolic murmur grading"]
    table = folder / "training_data.csv"
    visits = {row["Patient ID"]: row for row in read_table(table, columns)}
    records = []
    for path in sound_files(folder / "training_data"):
        visit, _, rest = path.stem.partition("_")
        if (row := visits.get(visit)) is None:
            continue
        label, site = row["Murmur"], rest.partition("_")[0]
        if label not in _MURMUR_LABELS:
            allowed = ", ".join(_MURMUR_LABELS)
            raise DatasetError(f"{table}: patient {visit} has the murmur {label!r}, not {allowed}.")
        heard = label == "Present" and site in row["Murmur locations"].split("+")
        systolic = heard and row["Systolic murmur timing"] not in ("", "nan")
        other_visit = row["Additional ID"].removesuffix(".0")
        states_path = path.with_suffix(".tsv")
        records.append(
            ChestRecord(
                name=path.stem,
                path=path,
                person=f"circor/{min(visit, other_visit if other_visit.isdigit() else visit)}",
                subset="circor",
                # The publishers' annotation of 50782_MV is corrupt.
                states_path=states_path
                if states_path.exists() and not path.stem.startswith("50782_MV")
                else None,
                good_quality=label != "Unknown",
                murmur=None if label == "Unknown" else heard,
                visit=visit,
                visit_murmur=label,
                site=site,
                is_loudest_site=site == row.get("Most audible location"),
                murmur_timing=row["Systolic murmur timing"].lower() if systolic else None,
                diastolic_murmur=heard
                and row.get("Diastolic murmur timing", "") not in ("", "nan"),
                murmur_grade=len(row["Systolic murmur grading"].split("/")[0])
                if systolic
                else None,
            )
        )
    return _within(split, records, folder)


def load_physionet(data_dir: Path, split: Split | None = None) -> list[ChestRecord]:
    folder = find_folder(
        data_dir,
        ["physionet2016", "challenge-2016", "classification-of-heart-sound"],
        holding="training-[a-f]",
        title="PhysioNet 2016",
    )
    appendix = _physionet_appendix(folder)
    records = []
    for subset_dir in sorted(folder.glob("training-[a-f]")):
        labels = _physionet_labels(folder, subset_dir.name)
        states_dir = folder / "annotations" / "hand_corrected" / f"{subset_dir.name}_StateAns"
        for path in sound_files(subset_dir):
            if path.stem not in labels:
                continue
            abnormal, good_quality = labels[path.stem]
            row = appendix.get(path.stem, {})
            states_path = states_dir / f"{path.stem}_StateAns.mat"
            records.append(
                ChestRecord(
                    name=path.stem,
                    path=path,
                    person=f"physionet/{_physionet_person(path.stem, row)}",
                    subset=subset_dir.name[-1],
                    states_path=states_path if states_path.exists() else None,
                    good_quality=good_quality,
                    abnormal=abnormal,
                    diagnosis=row.get("Diagnosis"),
                )
            )
    return _within(split, records, folder)


def _within(split: Split | None, records: list[ChestRecord], folder: Path) -> list[ChestRecord]:
    if not records:
        raise DatasetError(f"{folder} holds no labelled recordings.")
    return split_by_person(
        records, lambda record: f"{record.subset} {record.visit_murmur or record.abnormal}", split
    )


def _physionet_appendix(folder: Path) -> dict[str, dict[str, str]]:
    for path in [*folder.glob("Online*Appendix*.csv"), *folder.glob("annotations/Online*.csv")]:
        key = "Challenge record name"
        columns = [key, "Original record name", "Subject ID", "# Raw record"]
        return {row[key]: row for row in read_table(path, columns)}
    raise DatasetError(
        f"{folder} lacks the organisers' Online Appendix, without which the records cannot be "
        "split by person. It is in their annotations.zip."
    )


def _physionet_person(name: str, row: dict[str, str]) -> str:
    """The likely person. Each set records that in its own way, and c and d not at all."""
    person = {
        "a": row.get("Original record name", "").partition("S")[0],
        "b": row.get("Subject ID"),
        "e": row.get("# Raw record"),
        "f": row.get("Original record name", "").partition("-")[0],
    }.get(name[0])
    return f"{name[0]}/{person or name}"


def _physionet_labels(folder: Path, subset: str) -> dict[str, tuple[bool, bool]]:
    """Whether each record is abnormal, and whether its quality is good."""
    choices = [
        folder / "annotations" / "updated" / subset / "REFERENCE_withSQI.csv",
        folder / subset / "REFERENCE_withSQI.csv",
        folder / subset / "REFERENCE-SQI.csv",
    ]
    path = next((choice for choice in choices if choice.exists()), choices[1])
    labels = {}
    for row in read_rows(path):
        if len(row) < 3 or row[1] not in ("1", "-1") or row[2] not in ("0", "1"):
            raise DatasetError(
                f"{path}: the row for {row[0]} is not record, label (1 or -1), quality (1 or 0)."
            )
        labels[row[0]] = (row[1] == "1", row[2] == "1")
    if not labels:
        raise DatasetError(f"{path} is empty: it should label each record of {subset}.")
    return labels


def _circor_states(path: Path) -> Floats:
    rows = [[float(cell) for cell in row] for row in read_rows(path, delimiter="\t")]
    return np.array(rows).reshape(len(rows), 3)


def _physionet_states(path: Path) -> Floats:
    """The file gives onsets alone, so its last state has no end and is left out."""
    rows = loadmat(path, simplify_cells=True)["state_ans"]
    onsets_s = np.array([float(row[0]) - 1 for row in rows]) / _PHYSIONET_ANNOTATION_RATE_HZ
    states = [_STATE_NAMES.get(str(row[1]), UNANNOTATED) for row in rows]
    return np.column_stack([onsets_s[:-1], onsets_s[1:], states[:-1]])
