"""A result in a few lines, for a terminal and for a notebook or a page."""

from collections.abc import Sequence
from html import escape

from ml.core.result import Result
from ml.core.statements import Statement

_STATUS = {"ok": "ok", "poor_signal": "poor signal", "error": "error"}


def as_text(result: Result, statements: Sequence[Statement]) -> str:
    lines = [
        *([result.message] if result.message else []),
        *map(str, statements),
        *(f"{label:<27} {value}" for label, value in _figures(result)),
        *(f"Warning: {warning}" for warning in result.warnings),
    ]
    return "\n  ".join([f"{_name(result)}: {_STATUS[result.status]}", *lines])


def as_html(result: Result, statements: Sequence[Statement]) -> str:
    said = (f"<li><b>{escape(one.title)}.</b> {escape(one.detail)}</li>" for one in statements)
    rows = (
        f'<tr><th scope="row">{escape(label)}</th><td>{escape(value)}</td></tr>'
        for label, value in _figures(result)
    )
    warnings = (f"<p>Warning: {escape(warning)}</p>" for warning in result.warnings)
    # In a heading, "ok" would read as an answer about the person.
    title = _name(result) + f": {_STATUS[result.status]}" * (result.status != "ok")
    return (
        f"<h2>{escape(title)}</h2><p>{escape(result.message)}</p>"
        f"<ul>{''.join(said)}</ul><table>{''.join(rows)}</table>{''.join(warnings)}"
    )


def _name(result: Result) -> str:
    return "All together" if hasattr(result, "recordings") else result.file or "The recording"


def _figures(result: Result) -> list[tuple[str, str]]:
    measured = (figure for figure in result.figures() if figure.text is not None)
    return [(figure.label, f"{figure.text} {figure.unit}".rstrip()) for figure in measured]
