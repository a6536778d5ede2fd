"""Fine-tuning the reconstruction on a clinic's pairs, scored by leaving one person out."""

import copy
import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch

from ml.core.job import TrainingJob
from ml.core.report import Cell, Table
from ml.datasets.pairs import Pair, load_pairs
from ml.datasets.records import DatasetError
from ml.reconstruction.training.examples import LENGTH, Example, SimulatedExamples
from ml.reconstruction.training.fit import fit_reconstructor
from ml.reconstruction.training.network import Network
from ml.reconstruction.training.weights import export, load_pretrained
from signals.audio import Floats
from signals.pcg.alignment import AlignmentError, align
from signals.pcg.ear_input import RATE_HZ, prepare
from signals.pcg.similarity import compare

_STEPS = 300
_LEARNING_RATE = 7e-4


@dataclass(frozen=True, eq=False)
class _Piece:
    person: str
    ear: Floats
    chest: Floats


def fine_tune(job: TrainingJob, pairs_dir: Path) -> None:
    """Tune once without each person, to score them, and then on everyone, for the model."""
    pretrained = load_pretrained()
    pieces = _aligned_pieces(load_pairs(pairs_dir, job.channels), pretrained)
    people = sorted({piece.person for piece in pieces})
    if len(people) < 2:
        raise DatasetError(
            f"Leaving one person out needs usable pairs from at least two people, and {pairs_dir} "
            f"has {len(people)}."
        )
    simulated = _rehearsal(job.data_dir)
    run = replace(job, minutes=job.minutes and job.minutes / (len(people) + 1))
    scores = []
    for person in people:
        others = [piece for piece in pieces if piece.person != person]
        own = [piece for piece in pieces if piece.person == person]
        scores.append(_score(own, pretrained, _tuned(pretrained, others, simulated, run)))
    mean = np.mean(scores, axis=0)
    before, after = mean[2:4].tolist()
    settings = {"tuned_on": people, "left_out": {"match_before": before, "match_after": after}}
    export(_tuned(pretrained, pieces, simulated, run), job.out_dir, settings)

    columns = ["Person", "Seconds", "Raw match", "Match before", "Match after"]
    columns += ["Spectral dB before", "Spectral dB after", "RMSE % after", "Silent RMSE %"]
    named = zip([*people, "Mean"], [*scores, mean], strict=True)
    rows: list[list[Cell]] = [[name, *values.tolist()] for name, values in named]
    table = Table("leave_one_person_out", "Each person, left out of fine-tuning", columns, rows)
    table.write_csv(job.out_dir)
    print(table.markdown())
    if after <= before:
        print("Fine-tuning did not help the people left out. Keep the model you have.")


def _aligned_pieces(pairs: Sequence[Pair], network: Network) -> list[_Piece]:
    pieces = []
    for pair in pairs:
        ear, chest = pair.read(RATE_HZ)
        try:
            # The reconstruction has the ear's timing, and looks much more like the chest.
            matches = align(_run(network, ear), chest)
        except AlignmentError as error:
            print(f"Left out {pair.ear_path} and its partner: {error}.", file=sys.stderr)
            continue
        pieces += [_Piece(pair.person, ear[m.sound], chest[m.reference]) for m in matches]
    return [piece for piece in pieces if len(piece.ear) >= LENGTH]


def _rehearsal(data_dir: Path) -> SimulatedExamples | None:
    try:
        return SimulatedExamples(data_dir)
    except DatasetError as error:
        print(
            f"{error} Tuning on the pairs alone: if they hold few murmurs, the model may learn to "
            "erase murmurs.",
            file=sys.stderr,
        )
        return None


def _tuned(
    pretrained: Network,
    pieces: Sequence[_Piece],
    simulated: SimulatedExamples | None,
    job: TrainingJob,
) -> Network:
    """Half of each batch is simulated, so that healthy volunteers do not untrain murmurs."""

    def draw(rng: np.random.Generator) -> Example:
        if simulated and rng.random() < 0.5:
            return simulated.draw(rng)
        piece = pieces[int(rng.integers(len(pieces)))]
        start = rng.integers(len(piece.ear) - LENGTH + 1)
        return Example(piece.ear[start : start + LENGTH], piece.chest[start : start + LENGTH])

    # The checkpoint is named for its data, so that resuming after the folder has changed cannot
    # score a person with a network that heard them.
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece.ear.tobytes() + piece.chest.tobytes())
    network, name = copy.deepcopy(pretrained), f"tuning-{digest.hexdigest()[:10]}"
    fit_reconstructor(network, draw, job, steps=_STEPS, learning_rate=_LEARNING_RATE, name=name)
    return network


def _score(pieces: Sequence[_Piece], pretrained: Network, tuned: Network) -> Floats:
    rows = []
    for piece in pieces:
        sounds = piece.ear, _run(pretrained, piece.ear), _run(tuned, piece.ear)
        raw, before, after = (compare(sound, piece.chest, RATE_HZ) for sound in sounds)
        row = [each.envelope_match for each in (raw, before, after)]
        row += [before.spectral_distance_db, after.spectral_distance_db]
        rows.append([*row, after.rmse_percent, after.silent_rmse_percent])
    return np.array([sum(len(piece.ear) for piece in pieces) / RATE_HZ, *np.mean(rows, axis=0)])


@torch.no_grad()
def _run(network: Network, ear: Floats) -> Floats:
    sound, level = prepare(ear)
    return (network(torch.from_numpy(sound)[None])[1][0].numpy() * level)[: len(ear)]
