"""`auricle backup`: the database and every file, in one archive."""

import argparse
import sys
from pathlib import Path

from telehealth.cli.clinic import add_passphrase, passphrase, with_clinic


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.zip", help="the archive to write")
    add_passphrase(parser, "encrypt it")
    parser.epilog = "It reads the same AURICLE_* variables as the server, which may keep running."


@with_clinic
def run(args: argparse.Namespace) -> int:
    from telehealth.backup.saving import write_backup

    files, missing = write_backup(args.file, passphrase(args))
    state = "encrypted" if args.passphrase_file else "not encrypted"
    print(f"Saved the database and {files} files in {args.file}. It is {state}.")
    for name in missing:
        print(f"auricle backup: the storage lacks {name}, which a row names.", file=sys.stderr)
    return 1 if missing else 0
