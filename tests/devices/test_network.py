import contextlib
import socket
import struct
import threading
import zlib

import numpy as np
import pytest
from hypothesis import strategies as st

from devices.network_driver import BoardError, FramedBoard, Link, RawBoard
from devices.protocols.network import Decoder, Settings, Sound, Status, encode
from devices.protocols.pcm import PcmFormat
from devices.protocols.reordering import Reorderer
from devices.virtual.network_board import VirtualNetworkBoard
from tests.devices.strategies import CUTS, flipped, in_pieces, seeded

MONO = PcmFormat("s16le", 8_000, 1)
HELLO = encode(Status("S1", "1.0", {"gain_db": 12}))
SOUNDS = st.builds(
    Sound,
    st.integers(0, 65535),
    st.builds(PcmFormat, st.sampled_from(["s16le", "s24le"]), st.just(48_000), st.integers(1, 2)),
    st.integers(0, 2**64 - 1),
    st.binary(min_size=12, max_size=12) | st.just(b"AURB\x01\x02\x00\x00AURB"),
)
VALUES = st.dictionaries(st.text(max_size=4), st.integers() | st.booleans(), max_size=2)
PACKETS = SOUNDS | st.builds(Settings, VALUES) | st.builds(Status, st.text(), st.text(), VALUES)


def framed(kind, body, version=1):
    head = b"AURB" + struct.pack("<BBH", version, kind, len(body)) + body
    return head + struct.pack("<I", zlib.crc32(head))


def sound(index, run=1):
    return Sound(run, MONO, 4 * index, np.full(4, index % 1000, "<i2").tobytes())


def test_the_bytes_are_those_documented():
    body = bytes.fromhex("0100 401f0000 01 10 0800000000000000") + sound(2).pcm
    assert encode(sound(2)) == framed(2, body)


@seeded(st.lists(PACKETS, min_size=1, max_size=5), st.integers(0, 4), st.integers(0, 999), CUTS)
def test_damage_costs_only_its_own_packet_however_the_bytes_come(packets, index, bit, cuts):
    index %= len(packets)
    wire = [encode(packet) for packet in packets]
    assert Decoder().feed(b"".join(wire)) == packets
    wire[index] = flipped(wire[index], bit)
    decoder = Decoder()
    found = [packet for piece in in_pieces(b"".join(wire), cuts) for packet in decoder.feed(piece)]
    assert found + decoder.feed(b"", final=True) == packets[:index] + packets[index + 1 :]
    assert decoder.garbled_bytes == len(wire[index])


@seeded(st.binary(max_size=30), st.integers(0, 4), st.binary(max_size=30), examples=100)
def test_noise_and_intact_nonsense_are_passed_over(noise, kind, body):
    found = Decoder().feed(noise + framed(kind, body) + HELLO, final=True)
    assert found[-1].serial == "S1"
    assert all(len(p.pcm) % p.format.frame_bytes == 0 for p in found if isinstance(p, Sound))


@seeded(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 2)), max_size=60))
def test_datagrams_come_out_in_order_and_once(fates):
    """Each is late by up to eight places, and comes never, once or twice."""
    arrivals = sorted((at + late, at) for at, (late, n) in enumerate(fates) for _ in range(n))
    reorderer = Reorderer()
    found = [ready for _, index in arrivals for ready in reorderer.add(sound(index))]
    assert found + reorderer.flush() == [sound(at) for at, (_, n) in enumerate(fates) if n]


@pytest.mark.parametrize(
    ("encoding", "octets"),
    [
        ("u8", "00 c0"),
        ("s16le", "0080 0040"),
        ("s16be", "8000 4000"),
        ("s24le", "000080 000040"),
        ("s32le", "00000080 00000040"),
        ("f32le", "000080bf 0000003f"),
    ],
)
def test_each_headerless_format(encoding, octets):
    assert PcmFormat(encoding, 8_000, 2).decode(bytes.fromhex(octets)).tolist() == [[-1, 0.5]]


@contextlib.contextmanager
def linked(*, udp=False, timeout_s=20):
    """A driver's link on loopback, and the board's end of it."""
    with (
        contextlib.closing(Link("127.0.0.1", 0, udp=udp, timeout_s=timeout_s)) as link,
        socket.socket(type=socket.SOCK_DGRAM if udp else socket.SOCK_STREAM) as wire,
    ):
        wire.connect(link.address)
        yield link, wire


def until_it_ends(board):
    blocks = []
    with pytest.raises(BoardError) as end:
        blocks.extend(board.blocks())
    return [block.first_frame for block in blocks], str(end.value)


@pytest.mark.parametrize("udp", [False, True])
def test_the_virtual_board_takes_its_settings_before_any_sound_counts(udp):
    wanted = {"gain_db": 24, "volume_percent": 0, "rate_hz": 8_000, "bits": 24, "anc": True}
    virtual, stop = VirtualNetworkBoard(), threading.Event()
    with linked(udp=udp) as (link, wire):
        thread = threading.Thread(target=virtual.run, args=(wire, stop))
        thread.start()
        link.wait_for_board()
        board = FramedBoard(link, wanted)
        block = next(board.blocks())
        stop.set()
        thread.join()
    assert virtual.settings == board.status.settings == wanted
    assert block.format == PcmFormat("s24le", 8_000, 2)
    assert 0 < np.abs(block.samples).max() < 0.3


@pytest.mark.parametrize(
    ("sent", "settings", "kept", "cause"),
    [
        ([sound(5), flipped(encode(sound(6)), 58), sound(7)], {}, [0, 8], "closed the connection"),
        ([sound(0), sound(1), sound(0, run=2)], {}, [0, 4], "restarted"),
        ([sound(0), sound(10**6)], {}, [0], "skipped more than 60 s"),
        ([sound(0), framed(2, b"", version=2)], {}, [], "speaks version 2"),
    ],
)
def test_what_came_before_a_fault_is_kept(sent, settings, kept, cause):
    with linked() as (link, wire):
        wire.sendall(HELLO + b"".join(p if isinstance(p, bytes) else encode(p) for p in sent))
        wire.shutdown(socket.SHUT_WR)
        link.wait_for_board()
        firsts, message = until_it_ends(FramedBoard(link, settings))
    assert firsts == kept
    assert cause in message


@pytest.mark.parametrize(
    ("sent", "settings", "kept", "cause"),
    [
        ([HELLO, encode(sound(1)), encode(sound(0))], {}, [0, 4], "No sound came"),
        ([HELLO, encode(sound(0))], {"gain_db": 3}, [], "did not take the settings: gain_db is 12"),
        ([bytes(100)], {}, [], "--raw"),
        ([encode(sound(0))], {}, [], "did not say who it is"),
    ],
)
def test_silence_ends_it_and_a_second_sender_is_ignored(sent, settings, kept, cause):
    with linked(udp=True, timeout_s=0.5) as (link, wire):
        for datagram in sent:
            wire.send(datagram)
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            stranger.sendto(encode(sound(2)), link.address)
        link.wait_for_board()
        firsts, message = until_it_ends(FramedBoard(link, settings))
    assert firsts == kept
    assert cause in message


def test_headerless_pcm_may_be_cut_anywhere_and_still_gets_its_settings():
    with linked(udp=True) as (link, wire):
        for piece in (b"\x00", b"\x40\x00", b"\xc0"):
            wire.send(piece)
        link.wait_for_board()
        blocks = RawBoard(link, {"anc": False}, MONO).blocks()
        assert [next(blocks).samples.item() for _ in range(2)] == [0.5, -0.5]
        assert wire.recv(99) == b'{"anc": false}\n'
