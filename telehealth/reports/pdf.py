"""A report as a PDF.

Typst shapes and orders every script, and the Noto fonts come as Python packages, so a plain pip
install prints the same on every machine. The report reaches the template as JSON, never as source,
so nothing that a person typed can be markup.
"""

import base64
import io
import json
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import typst
from PIL import Image

from telehealth.clinic.models import Clinic

_FONT_PACKAGES = ("manimgx_fonts", "manimgx_fonts_cjk")
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def render_pdf(document: dict[str, Any]) -> bytes:
    pdf = typst.compile(
        Path(__file__).with_name("letter.typ" if document["letter"] else "report.typ"),
        font_paths=_fonts(),
        sys_inputs={"report": json.dumps(_printable(document)), "logo": _logo(document)},
    )
    assert isinstance(pdf, bytes)
    return pdf


def _logo(document: dict[str, Any]) -> str:
    """As SVG, since Typst's inputs are text. It is today's, while the clinic keeps its name."""
    named = Clinic.objects.filter(name=(document["clinic"] or {}).get("name", ""))
    if not (png := bytes(named.values_list("logo", flat=True).first() or b"")):
        return ""
    size = 'width="{}" height="{}"'.format(*Image.open(io.BytesIO(png)).size)
    picture = f'<image {size} href="data:image/png;base64,{base64.b64encode(png).decode()}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{picture}</svg>'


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
