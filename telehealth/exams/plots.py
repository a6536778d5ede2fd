"""A report's plot as JSON, so that a signed report keeps it without the recording.

A plot is a `title`, an `axis` label, a `range`, `rows` of evenly spaced `values` from -100 to 100
(null in a gap), `marks` as [place, text], and perhaps a shaded `span`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from signals.display import outline

Plot = dict[str, Any]
Row = dict[str, Any]
Mark = list[Any]

_MOST_POINTS = 1_200


def plot(
    title: str, axis: str, span: list[float], rows: list[Row], marks: list[Mark]
) -> Plot | None:
    if not rows or span[1] <= span[0] or not all(len(one["values"]) > 1 for one in rows):
        return None
    return {"title": title, "axis": axis, "range": span, "rows": rows, "marks": marks}


def row(label: str, values: Sequence[float] | Any) -> Row:
    points = outline(np.asarray(values, dtype=float), _MOST_POINTS)
    if len(points):
        points = 200 * (points - points.min()) / (np.ptp(points) or 1) - 100
    return {"label": label, "values": points.round().astype(int).tolist()}
