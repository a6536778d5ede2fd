"""`auricle example`."""

import argparse
import shlex
import sys
from contextlib import suppress
from pathlib import Path

import soundfile

from auricle.examples import CHOICES, OPTIONS, RANGES, example
from telehealth.exams.options import number

_MARK = "Simulated by Auricle. It is nobody's recording."
_HELP = {
    "murmur": "ear, chest: add a murmur, mid-systolic unless you name its timing",
    "grade": "ear, chest: how loud the murmur is (loud)",
    "rhythm": "ear, chest: ectopic has early beats, and the pause lasts 4.5 s (regular)",
    "seal": "fit: how the earbuds sit (sealed)",
    "heart_rate_bpm": "ear, chest, aog: the heart rate (72)",
    "duration_s": "ear, chest, aog: the length (30)",
    "pwv_m_s": "aog: the pulse wave velocity (7)",
    "seed": "another number is another person (0)",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=OPTIONS, help="as for `auricle analyze --kind`")
    parser.add_argument("out", type=Path, metavar="OUT.wav", help="the file to write")
    for name, words in _HELP.items():
        parser.add_argument(
            _flag(name),
            type=int if name == "seed" else number if name in RANGES else str,
            choices=CHOICES.get(name),
            metavar="N" if name in RANGES else None,
            nargs="?" if name == "murmur" else None,
            const="mid-systolic" if name == "murmur" else None,
            help=words,
        )
    noisy = "ear, chest: add so much noise that a murmur cannot be ruled out"
    parser.add_argument("--noisy", action="store_true", default=None, help=noisy)


def run(args: argparse.Namespace) -> int:
    given = {
        name: value for name in (*_HELP, "noisy") if (value := getattr(args, name)) is not None
    }
    for name in given.keys() - OPTIONS[args.kind]:
        args.usage_error(f"{_flag(name)} does not go with {args.kind}")
    if _holds_something_else(args.out):
        args.usage_error(f"{args.out} exists, and is not an example. Choose another name.")
    try:
        samples, rate_hz = example(args.kind, **given)
    except ValueError as error:
        args.usage_error(str(error))
    try:
        with (
            args.out.open("wb") as file,
            soundfile.SoundFile(file, "w", rate_hz, samples.ndim, "PCM_24", format="WAV") as sound,
        ):
            sound.comment = _MARK
            sound.write(samples)
    except OSError as error:
        print(f"auricle example: cannot write {args.out}: {error.strerror}.", file=sys.stderr)
        return 1
    from signals.simulate.examples import PATH_LENGTH_M  # not at the top: it is slow to load

    length = f" --path-length-m {PATH_LENGTH_M}" * (args.kind == "aog")
    print(f"Wrote {args.out}, which is simulated. To analyse it:")
    print(f"  auricle analyze --kind {args.kind}{length} {shlex.quote(str(args.out))}")
    return 0


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _holds_something_else(path: Path) -> bool:
    """Say whether writing here would replace a file that may be someone's real recording."""
    if not path.is_file() or not path.stat().st_size:
        return False
    with suppress(soundfile.SoundFileError), soundfile.SoundFile(path) as sound:
        return sound.comment != _MARK
    return True
