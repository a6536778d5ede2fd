"""`auricle probe`."""

import argparse
import sys
from pathlib import Path

from signals.aog.probe import probe_tones
from signals.audio import Audio
from signals.ear.probe import fit_probe
from signals.impedance.probe import impedance_probe
from telehealth.arteries.kind import tone_pair
from telehealth.core.wav import wav_bytes

_RATE_HZ = 48_000
_ADVICE = {
    "aog": "Take the earphones out of your ears first. Left goes on the wrist, right on the neck.",
    "fit": "Play it in the earbuds while you record their in-ear microphones.",
    "impedance": "It is ultrasound on the right channel, for matching the plug-in board.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("exam", choices=_ADVICE, help="what the sound is for")
    parser.add_argument("out", type=Path, metavar="OUT.wav", help="the file to write")
    parser.add_argument(
        "--tones-hz", type=tone_pair, metavar="LEFT,RIGHT", help="aog: the tones (5000,7000)"
    )


def _sound(args: argparse.Namespace) -> Audio:
    if args.exam == "fit":
        return fit_probe(rate_hz=_RATE_HZ)
    if args.exam == "impedance":
        return impedance_probe(rate_hz=_RATE_HZ)
    tones = {"tones_hz": args.tones_hz} if args.tones_hz else {}
    return probe_tones(rate_hz=_RATE_HZ, duration_s=60, **tones)


def run(args: argparse.Namespace) -> int:
    try:
        sound = _sound(args)
    except ValueError as error:
        args.usage_error(str(error))
    try:
        args.out.write_bytes(wav_bytes(sound, "PCM_24"))
    except OSError as error:
        print(f"auricle probe: cannot write {args.out}: {error.strerror}.", file=sys.stderr)
        return 1
    print(f"Wrote {args.out}. {_ADVICE[args.exam]}")
    return 0
