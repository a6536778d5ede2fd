"""Small sets of fitted numbers, such as a regression's weights, that need no network to serve them.

`NAME.json` holds one set for each fold of people, fitted without that fold. They serve as a
committee does: the product takes their mean, and an evaluation the one that never met the person.
A file in `$AURICLE_WEIGHTS_DIR` takes the place of the shipped one.
"""

import json
import os
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ml.core.committee import joined_opinion
from ml.core.runtime import SHIPPED_DIR, WeightsError
from signals.audio import Floats


def load_fitted(name: str) -> dict[str, Floats]:
    own = Path(os.environ.get("AURICLE_WEIGHTS_DIR") or SHIPPED_DIR, f"{name}.json")
    path = own if own.exists() else SHIPPED_DIR / own.name
    return {key: joined_opinion(folds) for key, folds in _read(path).items()}


def write_fitted(folder: Path, name: str, folds: Sequence[Mapping[str, ArrayLike]]) -> None:
    lines = (
        f'  "{key}": {json.dumps(np.round([fold[key] for fold in folds], 3).tolist())}'
        for key in folds[0]
    )
    (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    _read.cache_clear()


@cache
def _read(path: Path) -> dict[str, Floats]:
    try:
        return {key: np.array(folds, float) for key, folds in json.loads(path.read_text()).items()}
    except (OSError, ValueError) as error:
        raise WeightsError(f"The model file {path.name} is missing or damaged.") from error
