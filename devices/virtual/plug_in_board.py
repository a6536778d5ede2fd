"""The reference firmware, on a clock and a potentiometer made of software."""

from devices.firmware.plug_in_board import Controller, line
from devices.virtual.circuit import Circuit, SoundCard, hear_probe
from signals.audio import Audio
from signals.impedance import probe

_TICKS = 1 << 30  # where MicroPython's counter wraps


class _Clock:
    """It moves only when slept on, and starts close to wrapping."""

    def __init__(self) -> None:
        self.elapsed_us = 0

    def ticks_us(self) -> int:
        return (self.elapsed_us - 500_000) % _TICKS

    def ticks_add(self, ticks: int, delta: int) -> int:
        return (ticks + delta) % _TICKS

    def ticks_diff(self, later: int, earlier: int) -> int:
        return (later - earlier + _TICKS // 2) % _TICKS - _TICKS // 2

    def sleep_us(self, span_us: int) -> None:
        self.elapsed_us += span_us


class VirtualPlugInBoard:
    def __init__(self, serial: str = "VIRTUAL") -> None:
        self._clock = _Clock()
        self._moves: list[tuple[int, int]] = []
        self.tap = 0
        self._controller = Controller(serial, self._move, self._clock)

    def _move(self, tap: int) -> None:
        self.tap = tap
        self._moves.append((self._clock.elapsed_us, tap))

    def write(self, data: bytes) -> tuple[bytes, list[tuple[float, int]]]:
        """The answer, and each move of the wiper as (seconds from now, tap).

        It returns at once. A real board would answer after the last move.
        """
        self._moves, began_us = [], self._clock.elapsed_us
        answer = self._controller.receive(data)
        return answer, [((at_us - began_us) / 1e6, tap) for at_us, tap in self._moves]


def simulate_matching(
    circuit: Circuit, card: SoundCard, *, seed: int, serial_latency_s: float = 0.005
) -> Audio:
    """The capture from one run of the matching page."""
    board = VirtualPlugInBoard()
    resting = board.tap
    dwell_ms = round(probe.DWELL_CHIRPS * probe.CHIRP_S * 1000)
    _, moves = board.write(line(f"1 SWEEP {dwell_ms} {' '.join(map(str, probe.SCHEDULE))}"))
    wiper = [(probe.LEAD_S + serial_latency_s + at_s, tap) for at_s, tap in moves]
    return hear_probe(circuit, card, [(-1, resting), *wiper], seed=seed)
