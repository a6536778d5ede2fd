"""Live readings carried forward, against the network's own for the same windows.

Run as `python -m benchmarks.carrying DATA_FOLDER`. The sound is real chest recordings of the test
people, as they are and through a simulated ear.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ml.datasets.chest import load_chest
from ml.datasets.simulated_ear import RATE_HZ, Route, by_route
from ml.heart.carrying import carried_forward
from ml.heart.live import LiveReading, read_live_together
from signals.audio import Audio, Floats
from signals.pcg.quality import Kind

_WINDOW_S, _TURN = 6, 5
_ROUTES: dict[Route, Kind] = {"chest": "chest", "damped ear": "ear"}


def _pairs(sound: Floats, kind: Kind) -> Iterator[tuple[LiveReading | None, LiveReading]]:
    """For each second that is not the network's turn: any carried reading, and the network's."""
    starts = range(0, len(sound) - _WINDOW_S * RATE_HZ, RATE_HZ)[:16]
    windows = [Audio.mono(sound[start : start + _WINDOW_S * RATE_HZ], RATE_HZ) for start in starts]
    wholes = read_live_together(windows, kind=kind)
    for turn in range(0, len(windows), _TURN):
        last, later = wholes[turn], slice(turn + 1, turn + _TURN)
        for window, whole in zip(windows[later], wholes[later], strict=True):
            carried = carried_forward(last, window, moved_s=1)
            last = carried or whole
            yield carried, whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    records = load_chest(parser.parse_args().data, "test")[::4]
    for route, kind in _ROUTES.items():
        pairs = [pair for each in records for pair in _pairs(by_route(each, route, 0)[0], kind)]
        rates = np.array([(a.heart_rate_bpm, b.heart_rate_bpm) for a, b in pairs if a], float)
        apart = np.abs(rates[:, 0] - rates[:, 1])
        median, p95, most = np.nanpercentile(apart, [50, 95, 100])
        print(
            f"{route}: {len(rates)} of {len(pairs)} carried; {np.isnan(apart).sum()} of them "
            f"had no rate by the network; apart by {median:.1f} bpm, 95% within {p95:.1f}, "
            f"at most {most:.1f}"
        )


if __name__ == "__main__":
    main()
