"""Which modules a page's script needs, so that a browser can ask for them all at once.

Left to itself it learns of each level of imports only when the level above has arrived.
"""

import posixpath
import re
from functools import cache
from pathlib import Path

from django.contrib.staticfiles import finders

_IMPORT = re.compile(r'^(?:import\b[^"]*|export\b[^";]*\bfrom )"(\.[^"]+)";$', re.MULTILINE)


@cache
def imported_by(name: str) -> tuple[str, ...]:
    """The static names of all that this module imports before it runs, at any depth."""
    names = [name]
    for each in names:
        names += [other for other in _own_imports(each) if other not in names]
    return tuple(names[1:])


def _own_imports(name: str) -> list[str]:
    file = finders.find(name)
    paths = _IMPORT.findall(Path(file).read_text("utf-8")) if isinstance(file, str) else []
    return [posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) for path in paths]
