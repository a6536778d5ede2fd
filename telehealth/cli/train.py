"""`auricle train`: train one model, and write the files that Auricle serves it from."""

import argparse
import os
from pathlib import Path

from ml.core.job import TrainingError, TrainingJob
from telehealth.cli.modelling import (
    add_channel_arguments,
    add_common_arguments,
    channel_names,
    load_module,
    positive,
    run_reporting_errors,
)

MODELS = {
    "beats": "finding beats, and telling a heart from other sound",
    "screen": "murmurs and other findings, from the picture of the beat",
    "murmur_limits": "when a murmur is ruled out, for the installed screen",
    "examination": "one answer from several places, for the installed screen and limits",
    "rhythm": "possible fibrillation, from beat times",
    "chest": "beats and then screen",
    "ear": "the same networks as chest, going on from the checkpoints in --out",
    "cairdio": "Cairdio's classifier and autoencoder",
    "springer": "the logistic-regression HSMM baseline",
    "reconstruction": "chest sound from ear sound",
    "notch": "the quality of an arterial pulse",
    "transit": "the time between two arterial pulses",
    "earprint": "telling wearers apart",
}
_MODULES = {
    **{name: f"ml.heart.training.{name}" for name in MODELS},
    "reconstruction": "ml.reconstruction.training.recipe",
    "notch": "ml.artery.training.notch",
    "transit": "ml.artery.training.transit",
    "earprint": "ml.earbud.training.earprint",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_common_arguments(parser, MODELS, "runs/weights")
    parser.add_argument("--steps", type=positive(int), help="steps, in place of the recipe's")
    parser.add_argument(
        "--minutes", type=positive(float), help="shorten the schedule to fit this much time"
    )
    parser.add_argument(
        "--device", choices=["cpu", "cuda", "mps"], default="cpu", help="where to train (cpu)"
    )
    parser.add_argument("--resume", action="store_true", help="go on from the checkpoint in --out")
    reconstruction = parser.add_mutually_exclusive_group()
    reconstruction.add_argument(
        "--paper",
        action="store_true",
        help="train Asclepius's two U-Nets, which `evaluate reconstruction` scores beside ours",
    )
    reconstruction.add_argument(
        "--pairs",
        type=Path,
        metavar="DIR",
        help="fine-tune the reconstruction on a clinic's ear and stethoscope pairs, or records",
    )
    add_channel_arguments(parser)


def run(args: argparse.Namespace) -> int:
    for option in ("pairs", "paper"):
        if getattr(args, option) and args.model != "reconstruction":
            args.usage_error(f"--{option} is only for the reconstruction")
    job = TrainingJob(
        data_dir=args.data,
        out_dir=args.out,
        seed=args.seed,
        steps=args.steps,
        minutes=args.minutes,
        device=args.device,
        resume=args.resume,
        pairs_dir=args.pairs,
        paper=args.paper,
        channels=channel_names(args, apply=bool(args.pairs), only_for="--pairs"),
    )

    def work() -> None:
        module = load_module(_MODULES[args.model])
        if job.device != "cpu" and not getattr(load_module("torch"), job.device).is_available():
            raise TrainingError(f"PyTorch finds no {job.device} device here. Use --device cpu.")
        module.train(job)
        print(f"Trained. To use it, set AURICLE_WEIGHTS_DIR={os.path.abspath(args.out)}")

    return run_reporting_errors(args, work)
