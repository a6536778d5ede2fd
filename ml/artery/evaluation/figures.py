"""A figure with its 95% interval, as a table's cell."""

from collections.abc import Sequence

import numpy as np
from scipy import stats


def share(hits: Sequence[bool]) -> str | None:
    """With Wilson's interval."""
    if not hits:
        return None
    count = int(sum(hits))
    low, high = stats.binomtest(count, len(hits)).proportion_ci(method="wilson")
    return f"{count}/{len(hits)}, {count / len(hits):.1%} ({low:.1%} to {high:.1%})"


def mean(values: Sequence[float]) -> str | None:
    """With Student's interval."""
    if len(values) < 2:
        return f"{values[0]:.2f}" if values else None
    middle, margin = np.mean(values), stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{middle:.2f} ({middle - margin:.2f} to {middle + margin:.2f})"
