"""Analysing the command's files in order, in this process or in several."""

import gc
import os
import signal
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from ml.analysis import Options, analyze_file
from ml.core.context import Context
from ml.core.result import Json, Result
from ml.core.statements import Statement
from ml.outputs import write_output
from signals.messages import as_message
from telehealth.exams.registry import exam_kind

_FILES_A_PROCESS, _MOST_PROCESSES = 10, 8


@dataclass(frozen=True)
class Task:
    file: str
    kind: str
    options: Options
    context: Context
    out: Path | None
    stem: str
    """What its files in `out` are called."""
    is_plotted: bool


@dataclass(frozen=True)
class Finished:
    result: Result
    output: Path | None = None
    picture: Path | None = None
    section: str = ""
    """Its part of the page of plots."""

    def to_dict(self) -> Json:
        written = {"output": self.output and str(self.output)}
        return (
            self.result.to_dict()
            | written
            | ({"picture": str(self.picture)} if self.picture else {})
        )


def statements(result: Result) -> Sequence[Statement]:
    return exam_kind(result.kind).statements(result) if result.status == "ok" else ()


def free_stems(files: Sequence[str], out: Path | None) -> list[str]:
    """Name each file's outputs, with a number where they would replace an input or another's."""
    inputs = [Path(file) for file in files]
    if not out:
        return [path.stem for path in inputs]
    in_out = (path.name for path in inputs if path.resolve().parent == out.resolve())
    taken = {name.rsplit(".", 2)[0].casefold() for name in in_out if name.count(".") > 1}
    stems = []
    for path in inputs:
        numbered = (path.stem + f"-{copy}" * (copy > 1) for copy in count(1))
        stems.append(next(stem for stem in numbered if stem.casefold() not in taken))
        taken.add(stems[-1].casefold())
    return stems


def usual_jobs(files: int) -> int:
    """Return how many processes repay the second that each takes to start."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, files // _FILES_A_PROCESS, _MOST_PROCESSES))


def finish_all(tasks: Sequence[Task], jobs: int) -> Generator[Finished, None, None]:
    """Yield each task's result in order. A process that dies raises `BrokenExecutor`."""
    if min(jobs, len(tasks)) == 1:
        yield from map(_finish, tasks)
        return
    from concurrent.futures import ProcessPoolExecutor  # not at the top: it is slow to load

    # Ctrl-C reaches every process, and only this one should answer it.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(min(jobs, len(tasks)), **deaf)  # type: ignore[call-overload]
    try:
        yield from pool.map(_finish, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


def _finish(task: Task) -> Finished:
    gc.collect(0)  # The command collects seldom, and a cycle could hold the last file's sound.
    kind = exam_kind(task.kind)
    done = analyze_file(task.file, kind.pipeline, options=task.options, context=task.context)
    result, output, picture, part = done.outcome.result, None, None, ""
    if os.path.isdir(task.file):
        result = replace(result, message=as_message("This folder holds no recordings."))
    if task.out:
        try:
            output = write_output(done.outcome, task.out, task.stem)
            if svg := kind.draw_failure(done.outcome.plots, result.message):
                picture = task.out / f"{task.stem}.stages.svg"
                picture.write_text(svg, encoding="utf-8")
        except OSError as error:
            message = f"The output cannot be written in {task.out}: {error.strerror}."
            result, picture = replace(result, status="error", message=as_message(message)), None
    if task.is_plotted:
        from auricle import page, plots, summary  # not at the top: Plotly is slow to load

        drawn = plots.figure(done) if done.decoded else None
        part = page.section(summary.as_html(result, statements(result)), drawn)
    return Finished(result, output, picture, part)
