"""A benchmark as an earlier commit has it, on that commit's code, to set beside today's.

Run as `python -m benchmarks.release 6223b9b load 10 15 20`, in a clone that has the history.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

TODAY = Path(__file__).parents[1]


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """Yield a scratch folder that holds the commit's files."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=TODAY)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with Path(folder, "tests/settings.py").open("a") as settings:
            settings.write("WHITENOISE_AUTOREFRESH = False\n")  # static files as in production
        if (redis := Path(folder, "telehealth/serving/embedded_redis.py")).exists():
            # Debian's Redis refuses this level.
            redis.write_text(redis.read_text().replace("loglevel nothing", f"logfile {os.devnull}"))
        yield Path(folder)


def python_in(folder: Path, *arguments: object, **options: Any) -> subprocess.Popen[Any]:
    """Start Python on a folder's code. It keeps compiled modules, as an installed one does."""
    environment = {**os.environ, "PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, cwd=folder, env=environment, **options)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("benchmark")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="for the benchmark")
    args = parser.parse_args()
    with checked_out(args.commit) as folder:
        return python_in(folder, "-m", f"benchmarks.{args.benchmark}", *args.arguments).wait()


if __name__ == "__main__":
    sys.exit(main())
