"""How close matching comes to the best tap, on simulated earphones and sound cards.

python -m benchmarks.impedance [--rounds N] [--seed N]
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from devices.virtual.circuit import PROBE_HZ, Circuit, SoundCard, hear_probe
from devices.virtual.plug_in_board import simulate_matching
from signals.impedance import probe
from signals.impedance.matching import MatchError, chirp_levels, match_impedance

EARPHONES_OHM = (8, 16, 32, 64, 150, 300, 600)
CARDS_OHM = (600, 2_200, 10_000, 47_000)


def set_ups(rng: np.random.Generator, rounds: int) -> Iterator[tuple[Circuit, SoundCard]]:
    for _, earphone, card in np.ndindex(rounds, len(EARPHONES_OHM), len(CARDS_OHM)):
        circuit = Circuit(
            earphone_ohm=EARPHONES_OHM[earphone],
            coil_corner_hz=rng.uniform(15_000, 80_000),
            card_ohm=CARDS_OHM[card],
            wiper_ohm=rng.uniform(40, 300),
            full_scale_ohm=probe.FULL_SCALE_OHM * rng.uniform(0.75, 1.25),
            mismatch_exponent=rng.uniform(0.5, 1),
        )
        yield (
            circuit,
            SoundCard(
                rate_hz=int(rng.choice([44_100, 48_000, 96_000])),
                cutoff_hz=rng.uniform(19_000, 23_000),
                output_latency_s=rng.uniform(0.005, 0.35),
                input_latency_s=rng.uniform(0.005, 0.45),
                clock_error_ppm=rng.uniform(-200, 200),
                level=10 ** rng.uniform(-3, -2),
            ),
        )


def ours(circuit: Circuit, card: SoundCard, seed: int) -> int:
    return match_impedance(simulate_matching(circuit, card, seed=seed)).tap


def algorithm_1(circuit: Circuit, card: SoundCard, seed: int, *, told_latency: bool) -> int:
    """The paper's search: all 256 taps in order, a chirp each, and the strongest wins."""
    wiper = [(probe.LEAD_S + tap * probe.CHIRP_S, tap) for tap in range(probe.TAPS)]
    heard = hear_probe(circuit, card, wiper, seed=seed, play_s=3, listen_s=3.5)
    first = int((probe.LEAD_S + told_latency * card.input_latency_s) / probe.CHIRP_S)
    levels, _ = chirp_levels(heard.samples[0], heard.rate_hz)
    return int(np.argmax(levels[first : first + probe.TAPS]))


def _row(name: str, snr: str, circuits: list[Circuit], taps: list[int | None]) -> str:
    chosen = [(c, tap) for c, tap in zip(circuits, taps, strict=True) if tap is not None]
    heart_db = np.array([circuit.loss_db(tap) for circuit, tap in chosen])
    probe_db = np.array([circuit.loss_db(tap, PROBE_HZ) for circuit, tap in chosen])
    counts = (sum(heart_db <= 1), sum(heart_db > 1), len(taps) - len(chosen))
    worst = [f"{losses.max():.2f}" if chosen else "n/a" for losses in (heart_db, probe_db)]
    return f"| {' | '.join([name, snr, *map(str, counts), *worst])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="of 28 set-ups each")
    parser.add_argument("--seed", type=int, default=1, help="0 was used for tuning")
    args = parser.parse_args()
    cases = list(set_ups(np.random.default_rng(args.seed), args.rounds))
    circuits = [circuit for circuit, _ in cases]
    print("| Method | SNR (dB) | Within 1 dB | Worse | Refused | Worst loss (dB) | At 19.5 kHz |")
    print("| --- " * 7 + "|")
    for name, snr_db, choose in (
        *(("Auricle", snr_db, ours) for snr_db in (20, 10, 0, -10)),
        ("Algorithm 1", 10, lambda *case: algorithm_1(*case, told_latency=False)),
        ("Algorithm 1, told the latency", 10, lambda *case: algorithm_1(*case, told_latency=True)),
    ):
        taps: list[int | None] = []
        for index, (circuit, card) in enumerate(cases):
            try:
                taps.append(choose(circuit, replace(card, snr_db=snr_db), args.seed * 9973 + index))
            except MatchError:
                taps.append(None)
        print(_row(name, str(snr_db), circuits, taps), flush=True)
    fixed = min(range(probe.TAPS), key=lambda tap: sum(c.loss_db(tap) > 1 for c in circuits))
    print(_row(f"The best fixed tap ({fixed})", "", circuits, [fixed] * len(circuits)))


if __name__ == "__main__":
    main()
