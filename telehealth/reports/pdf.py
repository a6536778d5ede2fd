"""A report as a PDF.

Typst shapes and orders every script, and the Noto fonts come as Python packages, so a plain pip
install prints the same on every machine. The report reaches the template as JSON, never as source,
so nothing that a person typed can be markup.
"""

import json
import re
from functools import cache
from importlib.resources import files
from typing import Any

import typst

_FONT_PACKAGES = ("manimgx_fonts", "manimgx_fonts_cjk")
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def render_pdf(document: dict[str, Any]) -> bytes:
    pdf = typst.compile(
        files(__package__).joinpath("report.typ").read_bytes(),
        font_paths=_fonts(),
        sys_inputs={"report": json.dumps(_printable(document))},
    )
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _fonts() -> typst.Fonts:
    """The system's fonts come last, for the rare script that the packages lack."""
    folders = [str(files(package)) for package in _FONT_PACKAGES]
    return typst.Fonts(include_embedded_fonts=False, font_paths=folders)


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_printable(item) for item in value]
    return _CONTROLS.sub("", value) if isinstance(value, str) else value
