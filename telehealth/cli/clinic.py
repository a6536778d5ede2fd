"""What the commands that open the clinic's database and files share."""

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path

import django
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError

from telehealth.backup import BackupError

Command = Callable[[argparse.Namespace], int]


def add_passphrase(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--passphrase-file",
        type=Path,
        metavar="FILE",
        help=f"{purpose} with this file's first line",
    )


def passphrase(args: argparse.Namespace) -> str:
    if args.passphrase_file is None:
        return ""
    lines = args.passphrase_file.read_bytes().splitlines()
    if not (lines and lines[0]):
        raise BackupError(f"The first line of {args.passphrase_file} is empty.")
    return os.fsdecode(lines[0])


def with_clinic(command: Command) -> Command:
    """Set Django up first, and turn each fault that an operator can mend into a message."""

    def run(args: argparse.Namespace) -> int:
        os.environ["DJANGO_SETTINGS_MODULE"] = "telehealth.settings"
        try:
            django.setup()
            return command(args)
        except (BackupError, DatabaseError, ImproperlyConfigured, OSError) as error:
            print(f"auricle {args.command}: {error}", file=sys.stderr)
            return 1

    return run
