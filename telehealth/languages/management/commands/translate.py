"""`manage.py translate`: bring every catalogue up to date with the source, and compile it."""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.core.management.commands import makemessages

_UNREAD = ("locale", "weights", "__pycache__")
_MARKS = ("t", "phrase", "public:2")
_DOMAINS = {"django": ["py", "html", "txt", "svg"], "djangojs": ["js"]}


class _MakeMessages(makemessages.Command):
    xgettext_options = [*makemessages.Command.xgettext_options, *(f"--keyword={m}" for m in _MARKS)]
    msgmerge_options = [*makemessages.Command.msgmerge_options, "--no-fuzzy-matching"]


class Command(BaseCommand):
    help = "Add new English text to the .po files, and compile them. It needs GNU gettext."

    def handle(self, *args: Any, **options: Any) -> None:
        root = Path(settings.ASSETS_DIR)
        languages = [code for code, _ in settings.LANGUAGES if code != settings.LANGUAGE_CODE]
        with TemporaryDirectory() as scratch, chdir(scratch):
            for folder in ("signals", "ml", "telehealth", "templates", "static"):
                shutil.copytree(root / folder, folder, ignore=shutil.ignore_patterns(*_UNREAD))
            for domain, extensions in _DOMAINS.items():
                call_command(
                    _MakeMessages(),
                    domain=domain,
                    extensions=extensions,
                    locale=languages,
                    no_location=True,
                    no_obsolete=True,
                    no_wrap=True,
                    verbosity=0,
                )
            for catalogue in Path(settings.LOCALE_PATHS[0]).glob("*/*/*.po"):
                # Without the date, a catalogue changes only when its text does.
                catalogue.write_text(re.sub(r'"POT-Creation-Date.*\n', "", catalogue.read_text()))
            call_command("compilemessages", locale=languages, verbosity=0)
