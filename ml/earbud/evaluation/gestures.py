"""Face gestures, taught and then tried by simulated wearers."""

from collections import Counter
from collections.abc import Sequence

from ml.core.report import Cell, EvaluationJob, Table
from ml.earbud.gestures import NULL, Forest, learn_background, learn_gesture, recognise, teach
from signals.ear.gestures import GESTURES
from signals.simulate.gestures import EVERYDAY, SLOT_S, simulate_gestures

_WEARERS = 10
_TAUGHT, _TRIED = 8, 10


def gesture_table(job: EvaluationJob) -> Table:
    first = {"train": 0, "validation": 100, "test": 200}[job.split]
    people = job.limited(range(first, first + _WEARERS))
    rows: list[list[Cell]] = []
    for names in (["double-tap-right", "slide-down-left", "tap-forehead"], list(GESTURES)):
        counts: Counter[str] = Counter()
        for person in people:
            forest, floor = teach_simulated(names, person=person, seed=job.seed)
            actions = [*names, *EVERYDAY] * _TRIED
            sound = simulate_gestures(actions, person=person, seed=job.seed + 1000)
            for gesture in recognise(sound, forest, floor=floor):
                made = actions[int(gesture.start_s / SLOT_S)]
                counts[
                    "right" if made == gesture.name else "false" if made in EVERYDAY else "wrong"
                ] += 1
        tries = _TRIED * len(people)
        precision = counts["right"] / counts.total() if counts else None
        recall = counts["right"] / (tries * len(names))
        rows.append([len(names), precision, recall, counts["false"] / (tries * len(EVERYDAY))])
    columns = ["Gestures taught", "Precision", "Recall", "Everyday noises taken for a gesture"]
    return Table("gestures", f"Face gestures: {len(people)} simulated wearers", columns, rows)


def teach_simulated(names: Sequence[str], *, person: int, seed: int) -> tuple[Forest, float]:
    """The forest and the floor that a simulated wearer gets from the teaching page's takes."""
    floor, background = learn_background(
        still=simulate_gestures([None] * 3, person=person, seed=seed),
        busy=simulate_gestures(EVERYDAY * 3, person=person, seed=seed + 1),
    )
    examples = {NULL: background}
    for turn, name in enumerate(names):
        take = simulate_gestures([name] * _TAUGHT, person=person, seed=seed + 2 + turn)
        examples[name] = learn_gesture(take, floor=floor)
    return teach(examples), floor
