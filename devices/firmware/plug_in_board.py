"""Reference firmware for the plug-in board, in MicroPython. Copy it to the board as main.py.

It drives a MAX5402 potentiometer from a Raspberry Pi Pico. docs/hardware.md gives the protocol.
`Controller` touches no hardware itself, so the virtual board and the tests run it as it is.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:  # MicroPython has no typing module
    from collections.abc import Callable
    from typing import Any

PROTOCOL = 1
FIRMWARE = "1.0.0"
TAPS = 256
MAX_LINE_BYTES = 1200
MAX_SWEEP_MS = 10_000
SCK_PIN, MOSI_PIN, SELECT_PIN = 18, 19, 17


def crc8(data: bytes) -> int:
    """CRC-8/SMBUS: polynomial 7, starting from 0."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = ((crc << 1) ^ 7 if crc & 0x80 else crc << 1) & 0xFF
    return crc


def line(text: str) -> bytes:
    return f"{text}*{crc8(text.encode()):02X}\n".encode()


class Controller:
    """`clock` has MicroPython's `ticks_us`, `ticks_add`, `ticks_diff` and `sleep_us`."""

    def __init__(self, serial: str, set_wiper: "Callable[[int], None]", clock: "Any") -> None:
        self.serial = serial
        self.set_wiper = set_wiper
        self.clock = clock
        self.pending = b""
        self.tap = TAPS // 2
        set_wiper(self.tap)

    def receive(self, data: bytes) -> bytes:
        """Take bytes in pieces of any size, and return the answers to the lines they complete."""
        lines = (self.pending + data).split(b"\n")
        self.pending = lines.pop()[: MAX_LINE_BYTES + 1]
        return b"".join(self.answer(request) for request in lines if request.strip())

    def answer(self, request: bytes) -> bytes:
        if len(request) > MAX_LINE_BYTES or max(request) > 126:
            return line("0 ERR garbled")
        request = request.strip()
        words = request[:-3].decode().split()
        intact = line(request[:-3].decode()) == request + b"\n"
        if not intact or len(words) < 2 or not words[0].isdigit():
            return line("0 ERR garbled")
        if not all(word.isdigit() for word in words[2:]):
            return line(words[0] + " ERR range")
        return line(words[0] + " " + self.run(words[1], [int(word) for word in words[2:]]))

    def run(self, command: str, numbers: "list[int]") -> str:
        if command == "HELLO":
            return f"OK AURICLE-MATCH {PROTOCOL} {FIRMWARE} {self.serial}"
        if command == "GET":
            return f"OK {self.tap}"
        if command == "SET":
            if len(numbers) != 1 or numbers[0] >= TAPS:
                return "ERR range"
            self.tap = numbers[0]
            self.set_wiper(self.tap)
            return f"OK {self.tap}"
        if command == "SWEEP":
            taps = numbers[1:]
            if not taps or max(taps) >= TAPS or not 0 < numbers[0] * len(taps) <= MAX_SWEEP_MS:
                return "ERR range"
            self.sweep(numbers[0], taps)
            return f"OK {self.tap}"
        return "ERR command"

    def sweep(self, dwell_ms: int, taps: "list[int]") -> None:
        """Each step is timed from the start, so that the time taken to step does not add up."""
        clock = self.clock
        due = clock.ticks_us()
        for tap in taps:
            self.set_wiper(tap)
            due = clock.ticks_add(due, dwell_ms * 1000)
            clock.sleep_us(max(0, clock.ticks_diff(due, clock.ticks_us())))
        self.set_wiper(self.tap)


def main() -> None:
    import binascii
    import sys
    import time

    import machine

    select = machine.Pin(SELECT_PIN, machine.Pin.OUT, value=1)
    spi = machine.SPI(0, 1_000_000, sck=machine.Pin(SCK_PIN), mosi=machine.Pin(MOSI_PIN))

    def set_wiper(tap: int) -> None:
        select(0)
        spi.write(bytes([tap]))
        select(1)

    controller = Controller(binascii.hexlify(machine.unique_id()).decode(), set_wiper, time)
    while True:
        sys.stdout.buffer.write(controller.receive(sys.stdin.buffer.read(1)))


if __name__ == "__main__":
    main()
