"""The tables of `auricle evaluate records`."""

import sys
from collections.abc import Iterable, Sequence

import numpy as np
from tqdm import tqdm

from ml.core.report import Cell, EvaluationJob, Table
from ml.core.runtime import WeightsError
from ml.datasets.records import DatasetError
from ml.datasets.research import LeftOut, load_research_records
from ml.heart.evaluation.scores import BeatCount
from ml.reconstruction.evaluation.records.pieces import PieceScore, score_piece
from signals.decode import AudioError

_CLOSE_BPM = 5


def evaluate(job: EvaluationJob) -> list[Table]:
    records, left_out = load_research_records(job.data_dir, job.channels)
    scores = []
    pieces = [(record, span_s) for record in job.limited(records) for span_s in record.pieces()]
    for record, span_s in tqdm(pieces, unit="piece", disable=None):
        try:
            scores.append(score_piece(record, span_s))
        except WeightsError:
            raise
        except Exception as error:  # one bad record must not cost the hours spent on the rest
            cause = str(error) if isinstance(error, AudioError) else f"It failed with {error!r}."
            left_out.append(LeftOut(record.path, f"From {span_s[0]:g} s: {cause}"))
            tqdm.write(f"Left out {record.path}. {left_out[-1].reason}", file=sys.stderr)
    if not scores:
        cause = f" {left_out[-1].path}: {left_out[-1].reason}" if left_out else ""
        raise DatasetError(f"{job.data_dir} holds no usable WFDB or EDF record.{cause}")
    _pieces_table(scores).write_csv(job.out_dir)
    people = sorted({score.record.person for score in scores})
    groups = [(name, [s for s in scores if s.record.person == name]) for name in people]
    groups.append(("All", scores))
    tables = [
        Table(
            "records_beats",
            "Beats and rate from the ear, by person",
            [
                *("Person", "Pieces", "No reference", "Refused", "Beat F1", "Delay ms"),
                *(f"Rate within {_CLOSE_BPM} bpm", "Rate error bpm"),
            ],
            [[name, *_beat_cells(group)] for name, group in groups],
        )
    ]
    if any(score.raw_match is not None for score in scores):
        columns = ["Person", "Pieces", "Refused", "Raw match", "Match", "Match when answered"]
        columns += ["Spectral dB", "RMSE %", "Silent RMSE %"]
        rows: list[list[Cell]] = [[name, *_sound_cells(group)] for name, group in groups]
        title = "Reconstruction against the stethoscope, by person"
        tables.append(Table("records_reconstruction", title, columns, rows))
    if left_out:
        rows = [[str(each.path), each.reason] for each in left_out]
        tables.append(Table("records_left_out", "Left out", ["Record", "Why"], rows))
    return tables


def _beat_cells(scores: Sequence[PieceScore]) -> list[Cell]:
    scored = [score for score in scores if score.reference_bpm is not None]
    errors_bpm = [score.rate_error_bpm for score in scored]
    delay_s = _mean(score.delay_s for score in scored)
    return [
        len(scores),
        len(scores) - len(scored),
        sum(score.refused for score in scored),
        sum((score.beats for score in scored), BeatCount()).f1,
        None if delay_s is None else round(1000 * delay_s),
        _mean(error is not None and error <= _CLOSE_BPM for error in errors_bpm),
        _mean(errors_bpm),
    ]


def _sound_cells(scores: Sequence[PieceScore]) -> list[Cell]:
    scored = [score for score in scores if score.raw_match is not None]
    made = [score.reconstruction for score in scored if score.reconstruction]
    return [
        len(scored),
        len(scored) - len(made),
        _mean(score.raw_match for score in scored),
        sum(each.envelope_match for each in made) / len(scored) if scored else None,
        _mean(each.envelope_match for each in made),
        _mean(each.spectral_distance_db for each in made),
        _mean(each.rmse_percent for each in made),
        _mean(each.silent_rmse_percent for each in made),
    ]


def _pieces_table(scores: Sequence[PieceScore]) -> Table:
    columns = ["Person", "Record", "Start s", "End s", "Signals", "Beat F1", "Rate bpm"]
    columns += ["Reference bpm", "Raw match", "Match", "Message"]
    rows: list[list[Cell]] = [
        [
            *(s.record.person, s.record.path.stem, s.span_s[0], s.span_s[1]),
            *(s.record.roles.describe(s.record.names), s.beats.f1, s.rate_bpm, s.reference_bpm),
            *(s.raw_match, s.reconstruction.envelope_match if s.reconstruction else None),
            s.message,
        ]
        for s in scores
    ]
    return Table("records_pieces", "Each piece", columns, rows)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
