"""`auricle analyze`."""

import argparse
import json
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ml.analysis import FileAnalysis, analyze_file
from ml.disclaimer import NOTICE
from ml.outputs import write_sound, write_table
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
    parser.add_argument("files", nargs="+", metavar="FILE")


def _flags() -> dict[str, tuple[Option, list[str]]]:
    """Each option that has a flag, by name, with the kinds that take it."""
    flags: dict[str, tuple[Option, list[str]]] = {}
    for kind in exam_kinds().values():
        for option in kind.options:
            if option.help:
                flags.setdefault(option.name, (option, []))[1].append(kind.name)
    return flags


def _options(args: argparse.Namespace, kind: ExamKind) -> dict[str, Any]:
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
    options = _options(args, kind)
    if args.out:
        try:
            args.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            args.usage_error(f"--out: cannot make the folder {args.out}: {error.strerror}")
    failed = False
    taken = {Path(file).absolute() for file in args.files}
    # `disable=None` hides the bar when standard error is not a terminal.
    for file in tqdm(args.files, unit="file", leave=False, disable=len(args.files) < 2 or None):
        analysis = analyze_file(Path(file), kind.pipeline, options=options)
        output = picture = None
        if args.out:
            try:
                output = _write_output(analysis, args.out, Path(file).stem, taken)
                if svg := kind.draw_failure(analysis.outcome.plots, analysis.outcome.message):
                    path = _free_path(args.out, Path(file).stem, "stages.svg", taken)
                    path.write_text(svg, encoding="utf-8")
                    picture = str(path)
            except OSError as error:
                message = f"The output cannot be written in {args.out}: {error.strerror}."
                outcome = replace(analysis.outcome, status="error", message=message)
                analysis = replace(analysis, outcome=outcome)
        result = analysis.result(file) | {"output": str(output) if output else None}
        result |= {"picture": picture} if picture else {}
        failed |= result["status"] == "error"
        tqdm.write(json.dumps(result) if args.json else _readable(result))
        sys.stdout.flush()
    if not args.json:
        print(NOTICE)
    return int(failed)


def _write_output(analysis: FileAnalysis, folder: Path, stem: str, taken: set[Path]) -> Path | None:
    sound, table = analysis.outcome.sound, analysis.outcome.table
    if sound is None and table is None:
        return None
    suffix = "pcg.wav" if sound is not None else f"{analysis.pipeline.kind}.csv"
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


def _readable(result: Mapping[str, Any]) -> str:
    lines = [f"{result['file']}: {_STATUS[result['status']]}"]
    if result["message"]:
        lines.append(f"  {result['message']}")
    if result["status"] == "ok":
        lines += [f"  {said}" for said in exam_kind(result["kind"]).statements(result)]
    lines += [
        f"  {figure.label:<28}{figure.text} {figure.unit}".rstrip()
        for figure in exam_kind(result["kind"]).figures(result)
        if figure.text is not None
    ]
    lines += [f"  Warning: {warning}" for warning in result["warnings"]]
    lines += [f"  Wrote {result[key]}" for key in ("output", "picture") if result.get(key)]
    return "\n".join(lines) + "\n"
