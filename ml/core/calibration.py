"""Turning a network's logits into probabilities, on validation people."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.linear_model import LogisticRegression

from ml.core.job import TrainingError


def fit_calibration(opinions: ArrayLike, truth: ArrayLike) -> list[float]:
    """Weights for `ml.heart.screening.calibrated`, as if both classes were equally common.

    That puts the best balance of sensitivity and specificity at 0.5.
    """
    if len(np.unique(np.asarray(truth))) < 2:
        raise TrainingError("Calibration needs usable validation recordings of both classes.")
    model = LogisticRegression(class_weight="balanced").fit(opinions, truth)
    return [round(float(weight), 5) for weight in (*model.coef_[0], *model.intercept_)]
