import io
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from hypothesis import strategies as st

from devices.firmware import plug_in_board as firmware
from devices.firmware.plug_in_board import crc8, line
from devices.virtual.plug_in_board import VirtualPlugInBoard
from tests.devices.strategies import CUTS, flipped, in_pieces, seeded


def test_the_checksum_is_crc_8_smbus():
    assert crc8(b"123456789") == 0xF4


@pytest.mark.parametrize(
    ("request_text", "answer"),
    [
        ("1 HELLO", "1 OK AURICLE-MATCH 1 1.0.0 VIRTUAL"),
        ("2 GET", "2 OK 128"),
        *((f"3 SET {bad}", "3 ERR range") for bad in ("256", "-1", "", "1 2", "x")),
        *((f"4 SWEEP {bad}", "4 ERR range") for bad in ("", "40", "0 1", "40 256", "9000 1 2")),
        ("5 RESET", "5 ERR command"),
        ("HELLO", "0 ERR garbled"),
        pytest.param("6 SWEEP 1" + " 1" * 700, "0 ERR garbled", id="long"),
    ],
)
def test_commands_that_move_nothing(request_text, answer):
    assert VirtualPlugInBoard().write(line(request_text)) == (line(answer), [])


def test_a_sweep_keeps_time_across_the_clock_wrapping_and_then_restores_the_tap():
    board = VirtualPlugInBoard()
    board.write(line("1 SET 7").replace(b"\n", b"\r\n"))
    moves = [(0, 0), (0.4, 255), (0.8, 3), (1.2, 7)]
    assert board.write(line("2 SWEEP 400 0 255 3")) == (line("2 OK 7"), moves)


def test_the_main_loop_puts_the_tap_on_the_spi_bus(monkeypatch):
    bus, answers = Mock(), io.BytesIO()
    bus.unique_id.return_value = b"\xab\x01"
    keys = [bytes([byte]) for byte in line("1 HELLO") + line("2 SET 9")]
    usb = SimpleNamespace(read=Mock(side_effect=[*keys, EOFError]), write=answers.write)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "machine", bus)
        for stream in ("stdin", "stdout"):
            patch.setattr(sys, stream, SimpleNamespace(buffer=usb))
        with pytest.raises(EOFError):
            firmware.main()
    assert answers.getvalue() == line("1 OK AURICLE-MATCH 1 1.0.0 ab01") + line("2 OK 9")
    assert [call.args for call in bus.mock_calls[-3:]] == [(0,), (b"\x09",), (1,)]


@seeded(st.integers(1, 10**6), st.integers(0, 255), st.binary(max_size=40), CUTS)
def test_driver_and_firmware_agree_after_any_noise(browser_code, number, tap, noise, cuts):
    board = VirtualPlugInBoard()
    request = noise + b"\n" + bytes(browser_code("requestLine", number, ["SET", tap]))
    answer = b"".join(board.write(piece)[0] for piece in in_pieces(request, cuts))
    answers = browser_code("readAnswers", in_pieces(noise + b"\n" + answer, cuts))
    assert answers[-1] == {"id": number, "ok": True, "words": [str(tap)]}
    assert not any(answer and answer["ok"] for answer in answers[:-1])
    assert board.tap == tap


@seeded(st.integers(0, 255), st.integers(0, 200), examples=100)
def test_a_flipped_bit_is_never_obeyed_or_believed(browser_code, tap, bit):
    _, moves = VirtualPlugInBoard().write(flipped(line(f"1 SET {tap}")[:-1], bit) + b"\n")
    assert not moves
    assert not any(browser_code("readAnswers", [flipped(line(f"1 OK {tap}")[:-1], bit), b"\n"]))
