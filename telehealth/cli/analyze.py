"""`auricle analyze`."""

import argparse
import json
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ml.analysis import KINDS, FileAnalysis, analyze_file
from ml.outputs import write_sound, write_table
from ml.summary import NOTICE, figures
from signals.aog.sites import SITE_PAIRS

_STATUS = {"ok": "ok", "poor_signal": "poor signal", "error": "error"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--kind",
        required=True,
        choices=KINDS,
        help="heart sound from the ear or the chest, artery sonar, or an earbud's fit",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object for each file")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write STEM.pcg.wav or STEM.aog.csv here"
    )
    parser.add_argument(
        "--path-length-m",
        type=_number,
        metavar="M",
        help="aog: heart to wrist minus heart to neck, in metres; PWV needs it",
    )
    parser.add_argument(
        "--tones-hz", type=tone_pair, metavar="LEFT,RIGHT", help="aog: the tones (5000,7000)"
    )
    parser.add_argument("--sites", choices=SITE_PAIRS, help="aog: the two sites (neck-wrist)")
    parser.add_argument(
        "--method", choices=("foot", "paper"), help="aog: `paper` is the published baseline (foot)"
    )
    parser.add_argument(
        "--enrol",
        action="append",
        default=[],
        metavar="FILE",
        help="fit: a probe recording of the known wearer; may be repeated",
    )
    parser.add_argument(
        "--played", metavar="FILE", help="fit: the music that was played in place of the probe"
    )
    parser.add_argument("files", nargs="+", metavar="FILE")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def tone_pair(text: str) -> tuple[float, float]:
    if text.count(",") != 1:
        raise argparse.ArgumentTypeError("give two frequencies, such as 5000,7000")
    left, right = map(_number, text.split(","))
    return left, right


def _options(args: argparse.Namespace) -> dict[str, Any]:
    for flag in ("enrol", "played"):
        if getattr(args, flag) and args.kind != "fit":
            args.usage_error(f"--{flag} goes with --kind fit")
    if args.kind != "aog":
        return {"enrol": args.enrol, "played": args.played} if args.kind == "fit" else {}
    from ml.artery.pipeline import check_options

    names = ("path_length_m", "tones_hz", "sites", "method")
    options = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    try:
        check_options(**options)
    except ValueError as error:
        args.usage_error(str(error))
    return options


def run(args: argparse.Namespace) -> int:
    options = _options(args)
    if args.out:
        try:
            args.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            args.usage_error(f"--out: cannot make the folder {args.out}: {error.strerror}")
    failed = False
    taken = {Path(file).absolute() for file in args.files}
    # `disable=None` hides the bar when standard error is not a terminal.
    for file in tqdm(args.files, unit="file", leave=False, disable=len(args.files) < 2 or None):
        analysis = analyze_file(Path(file), kind=args.kind, options=options)
        output = None
        if args.out:
            try:
                output = _write_output(analysis, args.out, Path(file).stem, taken)
            except OSError as error:
                message = f"The output cannot be written in {args.out}: {error.strerror}."
                outcome = replace(analysis.outcome, status="error", message=message)
                analysis = replace(analysis, outcome=outcome)
        result = analysis.result(file) | {"output": str(output) if output else None}
        failed |= result["status"] == "error"
        tqdm.write(json.dumps(result) if args.json else _readable(result))
        sys.stdout.flush()
    if not args.json:
        print(NOTICE)
    return int(failed)


def _write_output(analysis: FileAnalysis, folder: Path, stem: str, taken: set[Path]) -> Path | None:
    """Write the sound or table, numbering it rather than replace an input or an earlier output."""
    sound, table = analysis.outcome.sound, analysis.outcome.table
    if sound is None and table is None:
        return None
    suffix = "pcg.wav" if sound is not None else f"{analysis.kind}.csv"
    path, copy = folder / f"{stem}.{suffix}", 1
    while path.absolute() in taken:
        copy += 1
        path = folder / f"{stem}-{copy}.{suffix}"
    taken.add(path.absolute())
    if sound is not None:
        write_sound(path, sound)
    elif table is not None:
        write_table(path, table)
    return path


def _readable(result: Mapping[str, Any]) -> str:
    lines = [f"{result['file']}: {_STATUS[result['status']]}"]
    if result["message"]:
        lines.append(f"  {result['message']}")
    lines += [
        f"  {figure.label:<28}{figure.text} {figure.unit}".rstrip()
        for figure in figures(result)
        if figure.text is not None
    ]
    lines += [f"  Warning: {warning}" for warning in result["warnings"]]
    if result["output"]:
        lines.append(f"  Wrote {result['output']}")
    return "\n".join(lines) + "\n"
