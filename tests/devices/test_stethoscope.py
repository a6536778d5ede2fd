from itertools import accumulate

import numpy as np
import pytest
from hypothesis import strategies as st

from devices.protocols.stethoscope import Kind, packet, samples_packet
from devices.virtual.stethoscope import VirtualStethoscope
from tests.devices.strategies import flipped, seeded

FRAMES = st.lists(st.tuples(*[st.integers(0, 4095)] * 4), min_size=1, max_size=39).map(np.array)


def test_the_bytes_are_those_documented():
    frame = np.array([[0x123, 0x456, 0x789, 0xABC]])
    assert samples_packet(0x10102, frame)[:-2].hex(" ") == "12 02 01 23 61 45 89 c7 ab"


@pytest.mark.parametrize("mtu", [23, 185, 247, 517])
def test_the_driver_reads_the_virtual_board_in_packets_that_fill_the_mtu(browser_code, mtu):
    board = VirtualStethoscope(mtu=mtu)
    assert board.advance(1) == []
    (answer,) = browser_code(
        "parsePackets", board.write(bytes(browser_code("commandPacket", "askInfo")))
    )
    board.write(bytes(browser_code("commandPacket", "start")))
    packets = board.advance(0.2)
    assert all(mtu - 9 < len(sent) <= mtu - 3 for sent in packets)
    codes = np.concatenate([read["codes"] for read in browser_code("parsePackets", packets)])
    assert len(packets) == answer["info"]["rateHz"] * 0.2 // answer["info"]["frames"]
    assert np.array_equal(codes, board.codes.ravel()[: len(codes)])
    board.write(bytes(browser_code("commandPacket", "stop")))
    assert board.advance(1) == []


@seeded(st.integers(0, 65535), FRAMES, st.integers(0, 4000), st.integers(0, 400))
def test_a_packet_is_read_exactly_and_a_damaged_one_not_at_all(
    browser_code, number, codes, bit, cut
):
    sent = samples_packet(number, codes)
    whole, *damaged = browser_code(
        "parsePackets", [sent, flipped(sent, bit), sent[: cut % len(sent)], sent + b"\x01"]
    )
    assert whole == {"number": number, "codes": codes.ravel().tolist()}
    assert damaged == [None] * 3


@seeded(st.sampled_from([Kind.INFO, Kind.SAMPLES, Kind.START, 0x21]), st.binary(max_size=20))
def test_an_intact_packet_of_any_content_gives_only_whole_frames(browser_code, kind, body):
    (read,) = browser_code("parsePackets", [packet(kind, body)])
    if kind == 0x21:
        assert read == {"version": 2}
    elif read and kind == Kind.INFO:
        assert read["info"]["frames"] == body[2] > 0
    elif read:
        assert (kind, len(read["codes"]) * 1.5) == (Kind.SAMPLES, len(body) - 2)
        assert len(read["codes"]) % 4 == 0


@seeded(st.integers(0, 65535), st.lists(st.integers(1, 20_000), max_size=12))
def test_losses_and_repeats_keep_the_time_base_across_wraps(browser_code, first, steps):
    places = list(accumulate(steps, initial=0))
    twice = [(first + place) % 65536 for place in places for _ in range(2)]
    found, lost = browser_code("place", twice)
    assert (found[::2], any(found[1::2])) == (places, False)
    assert lost == sum(steps) - len(steps)
