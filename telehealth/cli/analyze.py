"""`auricle analyze`."""

import argparse
import json
import os
import sys
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

from ml.analysis import Options
from ml.core.context import PLACES, POSTURES, SEALS, SENSORS, Context
from ml.core.result import Result
from ml.disclaimer import NOTICE
from signals.decode.folders import find_recordings, is_recording
from telehealth.cli.batch import Finished, Task, finish_all, free_stems, statements, usual_jobs
from telehealth.exams.kind import ExamKind
from telehealth.exams.options import Option, number
from telehealth.exams.registry import exam_kind, exam_kinds

_MOST_JOBS = 61  # Windows allows no more.


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = exam_kinds()
    labels = "; ".join(f"{name}: {kind.label.lower()}" for name, kind in kinds.items())
    parser.add_argument("--kind", required=True, choices=kinds, help=labels)
    parser.add_argument("--json", action="store_true", help="print one JSON object for each file")
    parser.add_argument(
        "--together",
        action="store_true",
        help=f"{', '.join(_joinable())}: give one answer for one person's files of one occasion",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write STEM.pcg.wav or STEM.KIND.csv here"
    )
    parser.add_argument("--csv", type=Path, metavar="TABLE", help="write one row for each file")
    parser.add_argument(
        "--plot", type=Path, metavar="PAGE.html", help="draw the files on a page that works offline"
    )
    parser.add_argument(
        "--jobs", type=_jobs, metavar="N", help="files at a time (for many files, one a core)"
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
    parser.add_argument("files", nargs="+", metavar="FILE", help="a recording, or a folder of them")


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


def _jobs(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MOST_JOBS):
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to {_MOST_JOBS}")
    return int(text)


def _age(text: str) -> int:
    if not 0 <= number(text) <= 130:
        raise argparse.ArgumentTypeError("give an age from 0 to 130")
    return int(number(text))


def _cuff(text: str) -> tuple[float, float]:
    systolic, _, diastolic = text.partition("/")
    return number(systolic), number(diastolic)


def _contexts(args: argparse.Namespace, files: int) -> list[Context]:
    """Return the context of each file."""
    places = args.place or [None]
    if len(places) not in (1, files):
        args.usage_error(f"--place names {len(places)} places for {files} files")
    shared = ("sensor", "age_years", "posture", "cuff_mmhg", "seal")
    known = {name: getattr(args, name) for name in shared}
    try:
        each = [Context(place=place, **known) for place in places]
    except ValueError as error:
        args.usage_error(str(error))
    return each * (files // len(each))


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
    if args.together and kind.name not in _joinable():
        args.usage_error(f"--together goes with --kind {' or '.join(_joinable())}")
    tasks = _tasks(args, kind)
    _prepare_outputs(args)
    finished: list[Finished] = []
    together = None
    try:
        with closing(_shown(tasks, args)) as each:
            for one in each:
                finished.append(one)
        if args.together:
            together = kind.examining.combine([one.result for one in finished])
            recordings = {"recordings": [one.to_dict() for one in finished]}
            print(json.dumps(together.to_dict() | recordings) if args.json else _text(together))
    except BrokenExecutor:
        stopped = tasks[len(finished)].file
        _complain(f"a process died at {stopped}, perhaps for want of memory. Try fewer --jobs.")
    finally:  # An interrupted run keeps what it has done.
        is_written = _write_outputs(args, kind, finished, together)
    if not args.json:
        print(NOTICE)
    failed = len(finished) < len(tasks) or any(one.result.status == "error" for one in finished)
    return int(failed or not is_written)


def _joinable() -> list[str]:
    return [name for name, kind in exam_kinds().items() if kind.examining.result_type]


def _tasks(args: argparse.Namespace, kind: ExamKind[Any]) -> list[Task]:
    options = _options(args, kind)
    files = [file for given in args.files for file in _files_in(given, args)]
    named = zip(files, _contexts(args, len(files)), free_stems(files, args.out), strict=True)
    return [
        Task(file, kind.name, options, context, args.out, stem, bool(args.plot))
        for file, context, stem in named
    ]


def _files_in(given: str, args: argparse.Namespace) -> list[str]:
    """List a folder's recordings, less those that `--out` wrote. An empty one stands for itself."""
    if not os.path.isdir(given):
        return [given]
    return [
        str(path)
        for path in find_recordings(Path(given), prefer_records=bool(args.channel))
        if not (
            args.out and path.match("*.pcg.wav") and path.parent.resolve() == args.out.resolve()
        )
    ] or [given]


def _prepare_outputs(args: argparse.Namespace) -> None:
    """Refuse at once what could not be written at the end, or would replace a recording."""
    if args.csv and args.csv == args.plot:
        args.usage_error("--csv and --plot need a file each")
    for flag, path in (("--out", args.out), ("--csv", args.csv), ("--plot", args.plot)):
        if path and flag != "--out" and path.is_file() and is_recording(path):
            args.usage_error(f"{flag} would replace the recording {path}. Name a file to write.")
        try:
            if path:
                (path if flag == "--out" else path.parent).mkdir(parents=True, exist_ok=True)
            if path and flag != "--out":
                path.open("ab").close()
        except OSError as error:
            args.usage_error(f"{flag}: cannot write {path}: {error.strerror}")


def _shown(tasks: Sequence[Task], args: argparse.Namespace) -> Generator[Finished, None, None]:
    """Print each result as it comes, above a progress bar if that has a terminal."""
    with closing(finish_all(tasks, args.jobs or usual_jobs(len(tasks)))) as results:
        counted: Iterable[Finished] = results
        write: Any = print
        if len(tasks) > 1 and sys.stderr.isatty():
            from tqdm import tqdm  # not at the top: it is slow to load

            tqdm.monitor_interval = 0  # A thread must not be running when the processes fork.
            counted, write = tqdm(results, total=len(tasks), unit="file", leave=False), tqdm.write
        for one in counted:
            yield one
            if args.json and not args.together:
                write(json.dumps(one.to_dict()))
            elif not args.json and (not args.csv or one.result.status == "error"):
                write(_text(one.result, one.output, one.picture))
            sys.stdout.flush()


def _text(result: Result, *written: Path | None) -> str:
    from auricle import summary  # not at the top, so that --help is quick

    wrote = "".join(f"  Wrote {path}\n" for path in written if path)
    return f"{summary.as_text(result, statements(result))}\n{wrote}"


def _write_outputs(
    args: argparse.Namespace,
    kind: ExamKind[Any],
    finished: Sequence[Finished],
    together: Result | None,
) -> bool:
    contents = {}
    if args.csv and finished:
        from telehealth.cli.table import as_csv  # not at the top: it is slow to load

        contents[args.csv] = as_csv(kind.pipeline.result_type, [one.to_dict() for one in finished])
    if args.plot and finished:
        from auricle.page import page, section  # not at the top: Plotly is slow to load
        from auricle.summary import as_html

        lead = [section(as_html(together, statements(together)))] if together else []
        whole = page([*lead, *(one.section for one in finished)])
        contents[args.plot] = whole.encode(errors="backslashreplace")
    statuses = [one.result.status for one in finished]
    tally = ", ".join(f"{statuses.count(name)} {name}" for name in dict.fromkeys(statuses))
    for path, content in contents.items():
        try:
            path.write_bytes(content)
        except OSError as error:
            _complain(f"cannot write {path}: {error.strerror}.")
            return False
        if not args.json:
            print(f"Wrote {path}: {tally}.")
    return True


def _complain(words: str) -> None:
    print(f"auricle analyze: {words}", file=sys.stderr)
