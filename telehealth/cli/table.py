"""The table of `auricle analyze --csv`: one row a file, and the same columns whatever they hold."""

import json
from collections.abc import Sequence
from dataclasses import fields

from ml.core.result import Json, Result
from telehealth.spreadsheets import write_csv

_EACH_BEAT = ("beats", "beats_s", "s1_s", "s2_s", "intervals_ms", "tracks")
"""These would outgrow a spreadsheet's cell."""


def as_csv(result_type: type[Result], results: Sequence[Json]) -> bytes:
    keys = [*(one.name for one in fields(result_type) if one.name not in _EACH_BEAT), "output"]
    return write_csv(keys, ([_cell(one[key]) for key in keys] for one in results), bom=False)


def _cell(value: object) -> object:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        value = "; ".join(value)
    if isinstance(value, str):  # A file's name need not be Unicode.
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, dict):
        value = {key: each for key, each in value.items() if key != "codes"}
    return json.dumps(value) if isinstance(value, list | dict) else value
