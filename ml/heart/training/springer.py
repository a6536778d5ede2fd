"""Fitting the emissions of the logistic-regression HSMM, a baseline."""

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from tqdm import tqdm

from ml.core.export import export_onnx
from ml.core.job import TrainingJob
from ml.datasets.chest import load_chest
from signals.pcg.baselines import envelope_features
from signals.pcg.features import FRAME_RATE_HZ, RATE_HZ, prepare

_RECORDINGS = 300


def train(job: TrainingJob) -> None:
    """Twenty numbers need few recordings, and no steps to resume."""
    records = [record for record in load_chest(job.data_dir, "train") if record.good_quality]
    features, states = [], []
    for index in tqdm(np.random.default_rng(job.seed).permutation(len(records))[:_RECORDINGS]):
        record = records[index]
        own = envelope_features(prepare(record.read(RATE_HZ), RATE_HZ), reverberant=False)
        for start_s, end_s, state in record.states():
            features.append(own[round(start_s * FRAME_RATE_HZ) : round(end_s * FRAME_RATE_HZ)])
            states += [int(state)] * len(features[-1])
    regression = LogisticRegression(class_weight="balanced").fit(np.vstack(features), states)
    layer = torch.nn.Linear(4, 4)
    layer.weight.data = torch.tensor(regression.coef_, dtype=torch.float32)
    layer.bias.data = torch.tensor(regression.intercept_, dtype=torch.float32)
    export_onnx(layer, torch.zeros(1, 4), job.out_dir / "springer.onnx", free_axes=[0])
