"""`auricle restore`: a backup, into an empty database."""

import argparse
from pathlib import Path

from telehealth.cli.clinic import add_passphrase, passphrase, with_clinic


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.zip", help="what `auricle backup` wrote")
    add_passphrase(parser, "decrypt it")
    parser.add_argument(
        "--keep-tokens",
        action="store_true",
        help="keep its API and device tokens, even those revoked since: for a planned move",
    )
    parser.add_argument(
        "--erasures-from",
        type=Path,
        metavar="PATH",
        help="the last data folder, or a later backup: whoever it erased is erased again",
    )
    parser.epilog = "It reads the same AURICLE_* variables as the server. Start that afterwards."


@with_clinic
def run(args: argparse.Namespace) -> int:
    from telehealth.backup.restoring import restore_backup

    done = restore_backup(
        args.file, passphrase(args), keep_tokens=args.keep_tokens, erasures_from=args.erasures_from
    )
    print(f"Restored the database and {done.files} files, as of {done.made_at:%Y-%m-%d %H:%M} UTC.")
    if not args.keep_tokens:
        print(f"API and device tokens ended: {done.tokens_ended}. Their owners must make new ones.")
    if done.erased_again or args.erasures_from:
        print(f"People erased again: {done.erased_again}.")
    if not args.erasures_from:
        print(
            "Anyone erased since then is back, unless this data folder had noted the erasure. "
            "Erase them again, or restore afresh with --erasures-from."
        )
    print("Passwords, switched-off accounts, care teams and study consents are as they were then.")
    return 0
