"""A benchmark as an earlier commit has it, on that commit's code, to set beside today's.

Run as `python -m benchmarks.release 6223b9b load 10 15 20`, in a clone that has the history.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("benchmark")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="for the benchmark")
    args = parser.parse_args()
    archive = subprocess.check_output(
        ["git", "archive", args.commit], cwd=Path(__file__).parents[1]
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with Path(folder, "tests/settings.py").open("a") as settings:
            settings.write("WHITENOISE_AUTOREFRESH = False\n")  # static files as in production
        command = [sys.executable, "-m", f"benchmarks.{args.benchmark}", *args.arguments]
        return subprocess.call(command, cwd=folder, env={**os.environ, "PYTHONPATH": folder})


if __name__ == "__main__":
    sys.exit(main())
