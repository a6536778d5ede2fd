"""`auricle restore`: a backup, into an empty database."""

import argparse
from pathlib import Path

from telehealth.cli.clinic import add_passphrase, passphrase, with_clinic


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.zip", help="what `auricle backup` wrote")
    add_passphrase(parser, "decrypt it")
    parser.epilog = "It reads the same AURICLE_* variables as the server. Start that afterwards."


@with_clinic
def run(args: argparse.Namespace) -> int:
    from telehealth.backup.restoring import restore_backup

    files = restore_backup(args.file, passphrase(args))
    print(f"Restored the database and {files} files.")
    return 0
