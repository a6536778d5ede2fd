#!/usr/bin/env python
"""Django's management commands, on the data in $AURICLE_DATA_DIR."""

import os
import sys

from django.core.management import execute_from_command_line

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "telehealth.settings")
    execute_from_command_line(sys.argv)
