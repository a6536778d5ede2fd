"""What the commands that open the clinic's database and files share."""

import argparse
import os
import sys
from collections.abc import Callable

import django
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError

from telehealth.backup import BackupError

Command = Callable[[argparse.Namespace], int]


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
