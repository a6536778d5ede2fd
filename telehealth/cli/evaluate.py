"""`auricle evaluate`: score a part of Auricle, and write its tables and plots."""

import argparse

from ml.core.report import EvaluationJob
from telehealth.cli.modelling import (
    add_channel_arguments,
    add_common_arguments,
    channel_names,
    load_module,
    positive,
    run_reporting_errors,
)

MODELS = {
    "chest": "segmentation, quality and screening of chest recordings, beside their baselines",
    "ear": "the same through simulated ears, and on the real ear recordings",
    "rhythm": "rate and possible fibrillation, at real beat times through a simulated ear",
    "transfer": "screening through a path, or of a data set, left out of training",
    "reconstruction": "chest sound from ear sound",
    "artery": "pulse wave velocity and augmentation index",
    "earbud": "seal, earprint, motion removal and gestures",
    "records": "beats, rate and reconstruction on a folder of WFDB or EDF records",
}
_MODULES = {
    **{name: f"ml.heart.evaluation.{name}" for name in ("chest", "ear", "rhythm", "transfer")},
    **{name: f"ml.{name}.evaluation.tables" for name in ("reconstruction", "artery", "earbud")},
    "records": "ml.reconstruction.evaluation.records.tables",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_common_arguments(parser, MODELS, "runs/evaluation")
    parser.add_argument(
        "--split",
        choices=["validation", "test"],
        default="test",
        help="the people to score on; tune on validation only (test)",
    )
    parser.add_argument(
        "--limit", type=positive(int), metavar="N", help="take at most N recordings from each set"
    )
    add_channel_arguments(parser)


def run(args: argparse.Namespace) -> int:
    channels = channel_names(args, apply=args.model == "records", only_for="records")
    job = EvaluationJob(
        args.data, args.out, split=args.split, seed=args.seed, limit=args.limit, channels=channels
    )

    def work() -> None:
        tables = load_module(_MODULES[args.model]).evaluate(job)
        for table in tables:
            table.write_csv(job.out_dir)
        report = "\n".join(table.markdown() for table in tables)
        (job.out_dir / f"{args.model}.md").write_text(report, encoding="utf-8")
        print(f"{report}\nTables and plots are in {job.out_dir}")

    return run_reporting_errors(args, work)
