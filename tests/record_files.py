"""Writing research records."""

import edfio
import numpy as np
import wfdb


def write_wfdb(path, signals, rate_hz, fmt="16"):
    """`signals` maps names to samples, and `path` ends in .hea."""
    path.parent.mkdir(parents=True, exist_ok=True)
    count = len(signals)
    wfdb.wrsamp(
        path.stem,
        rate_hz,
        ["mV"] * count,
        list(signals),
        p_signal=np.array(list(signals.values()), float).T,
        fmt=[fmt] * count,
        write_dir=str(path.parent),
    )
    return path


def write_edf(path, signals):
    """`signals` are (name, samples, rate). A path that ends in .bdf gets 24 bits."""
    bdf = path.suffix == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    made = [signal(np.array(x, float), rate_hz, label=name) for name, x, rate_hz in signals]
    file(made, annotations=[]).write(path)
    return path
