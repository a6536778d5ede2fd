"""The `auricle` command. Each subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

COMMANDS = {
    "analyze": "analyse recordings, with no server or database",
    "example": "write a simulated recording, to try Auricle with",
    "probe": "write the sound to play during an exam",
    "serve": "run the whole platform on this machine",
    "backup": "save the database and every file in one archive",
    "restore": "restore a backup into an empty database",
    "train": "train a model",
    "evaluate": "score a model on people left out of training",
    "bridge": "stream a network board's sound into a visit",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and sys.argv[1:2] == ["analyze"]:
        # Walking the modules for cycles, as they load and at the exit, took a tenth of its time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    argv = list(sys.argv[1:] if argv is None else argv)
    if argv[:1] != ["train"]:  # before NumPy loads; its idle threads would spin
        for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(threads, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # file names may be in any script
    if sys.platform == "win32" and argv[:1] in (["serve"], ["backup"], ["restore"]):
        print(f"auricle {argv[0]} needs Linux or macOS. On Windows, use WSL.", file=sys.stderr)
        return 1
    parser = argparse.ArgumentParser(
        prog="auricle", description="Heart sounds and arterial stiffness through earphones."
    )
    subparsers = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            allow_abbrev=False,
        )
        if argv[:1] == [name]:  # only the chosen command pays for its imports
            module = import_module(f"{__name__}.{name}")
            module.configure(subparser)
            subparser.set_defaults(run=module.run, usage_error=subparser.error)
    args = parser.parse_args(argv)
    try:
        return args.run(args)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
