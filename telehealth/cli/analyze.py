"""`auricle analyze`."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ml.analysis import Options, analyze_file
from ml.core.context import PLACES, POSTURES, SEALS, SENSORS, Context
from ml.core.outcome import Outcome
from ml.core.result import Json, Result
from ml.disclaimer import NOTICE
from ml.heart.result import HeartResult
from ml.outputs import write_sound, write_table
from signals.messages import as_message
from telehealth.exams.kind import ExamKind
from telehealth.exams.options import Option, number
from telehealth.exams.registry import (
    exam_kind,
    exam_kinds,
)

_STATUS = {"ok": "ok", "poor_signal": "poor signal", "error": "error"}


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = exam_kinds()
    labels = "; ".join(f"{name}: {kind.label.lower()}" for name, kind in kinds.items())
    parser.add_argument("--kind", required=True, choices=kinds, help=labels)
    parser.add_argument("--json", action="store_true", help="print one JSON object for each file")
    parser.add_argument(
        "--together",
        action="store_true",
        help="ear, chest: give one answer for the files, which are one person's on one occasion",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write STEM.pcg.wav or STEM.KIND.csv here"
    )
    for option, takers in _flags().values():
        parser.add_argument(
            option.flag,
            action="append" if option.is_list and not option.parse else "store",
            type=option.parse or (number if option.value is float else str),
            choices=option.choices or None,
            metavar=option.metavar,
            help=f"{', '.join(takers)}: {option.help}",
        )
    _add_context(parser.add_argument_group("what is known beyond the sound"))
    parser.add_argument("files", nargs="+", metavar="FILE")


def _add_context(group: "argparse._ArgumentGroup") -> None:
    group.add_argument("--sensor", choices=SENSORS, help="chest: what heard it")
    group.add_argument("--age-years", type=_age, metavar="N", help="sets a child's usual rate")
    group.add_argument(
        "--place",
        type=lambda text: text.split(","),
        metavar="PLACE,...",
        help=f"chest: {', '.join(PLACES)}; one for all the files, or one for each",
    )
    group.add_argument("--posture", choices=POSTURES, help="how the person sat or lay")
    group.add_argument("--cuff-mmhg", type=_cuff, metavar="120/80", help="aog: a cuff's reading")
    group.add_argument("--seal", choices=SEALS, help="ear: what the fit check before it found")


def _age(text: str) -> int:
    if not 0 <= number(text) <= 130:
        raise argparse.ArgumentTypeError("give an age from 0 to 130")
    return int(number(text))


def _cuff(text: str) -> tuple[float, float]:
    systolic, _, diastolic = text.partition("/")
    return number(systolic), number(diastolic)


def _contexts(args: argparse.Namespace) -> list[Context]:
    """Return the context of each file."""
    places = args.place or [None]
    if len(places) not in (1, len(args.files)):
        args.usage_error(f"--place names {len(places)} places for {len(args.files)} files")
    shared = ("sensor", "age_years", "posture", "cuff_mmhg", "seal")
    known = {name: getattr(args, name) for name in shared}
    try:
        each = [Context(place=place, **known) for place in places]
    except ValueError as error:
        args.usage_error(str(error))
    return each * (len(args.files) // len(each))


def _flags() -> dict[str, tuple[Option, list[str]]]:
    """Each option that has a flag, by name, with the kinds that take it."""
    flags: dict[str, tuple[Option, list[str]]] = {}
    for kind in exam_kinds().values():
        for option in kind.options:
            if option.help:
                flags.setdefault(option.name, (option, []))[1].append(kind.name)
    return flags


def _options(args: argparse.Namespace, kind: ExamKind[Any]) -> Options:
    given = {name: getattr(args, name) for name in _flags() if getattr(args, name) is not None}
    for name, (option, takers) in _flags().items():
        if given.get(name) and option.is_file and kind.name not in takers:
            args.usage_error(f"{option.flag} goes with --kind {' or '.join(takers)}")
    options = kind.pipeline_options(given)
    try:
        kind.check_options(options)
    except ValueError as error:
        args.usage_error(str(error))
    return options


def run(args: argparse.Namespace) -> int:
    kind = exam_kind(args.kind)
    options, contexts = _options(args, kind), _contexts(args)
    if args.together and kind.pipeline.result_type is not HeartResult:
        args.usage_error("--together goes with --kind ear or chest")
    if args.out:
        try:
            args.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            args.usage_error(f"--out: cannot make the folder {args.out}: {error.strerror}")
    results, printed = [], []
    taken = {Path(file).absolute() for file in args.files}
    # `disable=None` hides the bar when standard error is not a terminal.
    shown = tqdm(args.files, unit="file", leave=False, disable=len(args.files) < 2 or None)
    for file, context in zip(shown, contexts, strict=True):
        outcome = analyze_file(file, kind.pipeline, options=options, context=context).outcome
        result, output, picture = outcome.result, None, None
        if args.out:
            try:
                output = _write_output(outcome, args.out, Path(file).stem, taken)
                if svg := kind.draw_failure(outcome.plots, result.message):
                    picture = _free_path(args.out, Path(file).stem, "stages.svg", taken)
                    picture.write_text(svg, encoding="utf-8")
            except OSError as error:
                message = f"The output cannot be written in {args.out}: {error.strerror}."
                result, picture = replace(result, status="error", message=as_message(message)), None
        written = {"output": output and str(output)} | (
            {"picture": str(picture)} if picture else {}
        )
        results.append(result)
        printed.append(result.to_dict() | written)
        if args.json and not args.together:
            tqdm.write(json.dumps(printed.pop()))
        elif not args.json:
            tqdm.write(_readable(result, [path for path in (output, picture) if path]))
        sys.stdout.flush()
    if args.together:
        _print_examination(results, printed if args.json else None)
    if not args.json:
        print(NOTICE)
    return int(any(result.status == "error" for result in results))


def _print_examination(results: list[HeartResult], as_json: list[Json] | None) -> None:
    from ml.heart.examination import examine

    examination = examine(results)
    if as_json:
        print(json.dumps(examination.to_dict() | {"recordings": as_json}))
    else:
        print(_readable(replace(examination, file="All together"), []))


def _write_output(
    outcome: Outcome[Result], folder: Path, stem: str, taken: set[Path]
) -> Path | None:
    sound, table = outcome.sound, outcome.table
    if sound is None and table is None:
        return None
    suffix = "pcg.wav" if sound is not None else f"{outcome.result.kind}.csv"
    path = _free_path(folder, stem, suffix, taken)
    if sound is not None:
        write_sound(path, sound)
    elif table is not None:
        write_table(path, table)
    return path


def _free_path(folder: Path, stem: str, suffix: str, taken: set[Path]) -> Path:
    """Numbered, where it would replace an input or an earlier output."""
    path, copy = folder / f"{stem}.{suffix}", 1
    while path.absolute() in taken:
        copy += 1
        path = folder / f"{stem}-{copy}.{suffix}"
    taken.add(path.absolute())
    return path


def _readable(result: Result, written: list[Path]) -> str:
    lines = [f"{result.file}: {_STATUS[result.status]}"]
    if result.message:
        lines.append(f"  {result.message}")
    if result.status == "ok":
        lines += [f"  {said}" for said in exam_kind(result.kind).statements(result)]
    lines += [
        f"  {figure.label:<28}{figure.text} {figure.unit}".rstrip()
        for figure in result.figures()
        if figure.text is not None
    ]
    lines += [f"  Warning: {warning}" for warning in result.warnings]
    lines += [f"  Wrote {path}" for path in written]
    return "\n".join(lines) + "\n"
