import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

from devices.network_driver import Block
from devices.protocols.network import Decoder
from devices.protocols.pcm import PcmFormat
from devices.virtual.network_board import VirtualNetworkBoard
from telehealth.accounts.api_tokens import create_token
from telehealth.cli import main
from telehealth.hardware import services
from telehealth.hardware.uplink import Server, Uplink
from telehealth.recordings.models import Recording
from telehealth.serving.embedded_redis import free_port
from telehealth.visits.models import Visit
from tests.devices.strategies import flipped
from tests.stack import eventually
from tests.telehealth.hardware.samples import unit_of

MONO = PcmFormat("s16le", 8_000, 1)


@pytest.fixture
def unit(cast, stack, monkeypatch, tmp_path):
    unit = unit_of("anc_earbuds", cast.patient)
    monkeypatch.setenv("AURICLE_TOKEN", services.create_token(actor=None, unit=unit))
    monkeypatch.chdir(tmp_path)
    return unit


@contextlib.contextmanager
def bridged(stack, *options):
    """The running command, and a board's TCP connection to it."""
    port = free_port()
    command = ["bridge", "--server", stack.url, "--listen", str(port), "--timeout-s", "60"]

    def connected():
        with contextlib.suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port))

    with ThreadPoolExecutor() as pool:
        running = pool.submit(main, [*command, *options])
        with eventually(connected) as wire:
            yield running, wire


def stored(recording):
    with recording.original.open() as file:
        return soundfile.read(file, dtype="float32", always_2d=True)[0]


def test_a_board_streams_into_a_visit_and_a_garbled_packet_is_a_gap(cast, stack, unit, capsys):
    visit = Visit.objects.create(
        patient=cast.patient, cardiologist=cast.cardiologist, starts_at=unit.loans.get().lent_at
    )
    board = VirtualNetworkBoard("s1")
    options = ["--visit", f"{stack.url}/visits/{visit.pk}/", "--rate-hz", "8000", "--bits", "24"]
    with bridged(stack, *options, "--gain-db", "15", "--no-anc") as (running, wire):
        wire.sendall(board.status())
        (status,) = board.write(wire.recv(999))
        packets = board.advance(12)[1:]
        sent = np.concatenate([p.format.decode(p.pcm) for p in Decoder().feed(b"".join(packets))])
        packets[100] = flipped(packets[100], 999)
        wire.sendall(status + b"".join(packets))
    assert running.result() == 0
    recording = visit.recordings.get()
    assert (recording.device_use.unit, recording.capture["gain_db"]) == (unit, 15)
    assert recording.gaps == [[20_000, 200]]
    sent[20_000:20_200] = 0
    assert np.array_equal(stored(recording), sent)
    assert "0.03 s of sound was lost" in capsys.readouterr().err
    eventually(lambda: recording.analyses.get().is_finished, 120)
    assert recording.analyses.get().result["heart_rate_bpm"] == pytest.approx(66, abs=3)


def test_headerless_pcm_with_a_persons_token_stops_at_its_length(
    cast, stack, unit, monkeypatch, capsys
):
    monkeypatch.setenv("AURICLE_TOKEN", create_token(user=cast.patient, name="bridge"))
    codes = np.random.default_rng(0).integers(-32768, 32768, (40_000, 2)).astype(">i2")
    raw = ["--raw", "s16be", "--rate-hz", "8000", "--channels", "2", "--seconds", "4"]
    with bridged(stack, *raw) as (running, wire):
        wire.sendall(codes.tobytes())
    assert running.result() == 0
    assert np.array_equal(stored(Recording.objects.get()) * 32768, codes[:32_000])
    assert "saturating" in capsys.readouterr().err


def test_the_virtual_board_over_udp_on_loopback_by_default(cast, stack, unit, capsys):
    options = ["--listen", "0", "--udp", "--virtual", "--seconds", "3", "--timeout-s", "60"]
    assert main(["bridge", "--server", stack.url, *options]) == 0
    assert "UDP 127.0.0.1:" in capsys.readouterr().out
    recording = cast.patient.recordings.get()
    assert (recording.is_simulated, recording.duration_s, recording.channels) == (True, 3, 2)


def test_another_units_board_records_nothing(cast, stack, unit, capsys):
    board = VirtualNetworkBoard("S2")
    with bridged(stack) as (running, wire):
        wire.sendall(b"".join([board.status(), *board.advance(0.5)]))
    assert running.result() == 1
    assert "the token is for 'S1'" in capsys.readouterr().err
    assert not Recording.objects.exists()


def test_revoking_the_token_cuts_the_stream(stack, unit, capsys):
    second = np.full(8_000, 1000, "<i2").tobytes()
    with bridged(stack, "--raw", "s16le", "--rate-hz", "8000", "--channels", "1") as (
        running,
        wire,
    ):
        wire.sendall(second)
        eventually(Recording.objects.filter(next_sample__gt=7_000).exists)
        services.revoke_token(actor=None, token=unit.tokens.get())
        with contextlib.suppress(ConnectionError):
            eventually(lambda: wire.sendall(second[:1600]) or running.done())
    assert running.result() == 1
    assert "revoked" in capsys.readouterr().err
    assert main(["bridge", "--server", stack.url, "--listen", "0"]) == 1


def test_a_cut_connection_mends_and_a_lost_server_leaves_a_file(cast, stack, tmp_path):
    class Flaky(Server):
        sockets, is_down = [], False

        def socket(self, path):
            if self.is_down:
                raise ConnectionRefusedError
            self.sockets.append(super().socket(path))
            return self.sockets[-1]

    server = Flaky(stack.url, create_token(user=cast.patient, name="bridge"))
    uplink = Uplink(server, MONO, {"kind": "ear"})
    sound = (np.arange(24_000, dtype="<f4") / 32768).reshape(3, -1, 1)
    for index in range(2):
        uplink.add(Block(MONO, index * 8_000, sound[index]))
        eventually(lambda: not uplink.unstored_s)
        server.is_down = index == 1
        server.sockets[-1].socket.shutdown(socket.SHUT_RDWR)
    uplink.add(Block(MONO, 16_000, sound[2]))
    uplink.patience_s = 0.2
    uplink.finish()
    uplink.save_unstored(tmp_path / "rest.wav")
    assert "could not be reached" in uplink.problem
    assert (Recording.objects.get().next_sample, len(server.sockets)) == (16_000, 2)
    assert np.array_equal(soundfile.read(tmp_path / "rest.wav", always_2d=True)[0], sound[2])


def test_a_lost_answer_to_finishing_is_no_problem(cast, stack):
    class CutAtTheEnd(Server):
        was_cut = False

        def socket(self, path):
            connection = super().socket(path)
            receive = connection.recv

            def lossy(timeout):
                message = receive(timeout)
                if '"finished"' in message and not self.was_cut:
                    self.was_cut = True
                    raise ConnectionResetError
                return message

            connection.recv = lossy
            return connection

    server = CutAtTheEnd(stack.url, create_token(user=cast.patient, name="bridge"))
    uplink = Uplink(server, MONO, {"kind": "ear"})
    uplink.add(Block(MONO, 0, np.zeros((32_000, 1), "<f4")))
    uplink.finish()
    assert (server.was_cut, uplink.problem, uplink.unstored_s) == (True, "", 0)
    assert Recording.objects.get().duration_s == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--raw", "s16le"], "needs --rate-hz and --channels"),
        (["--raw", "u8", "--rate-hz", "10", "--channels", "1"], "outside the limits"),
        (["--rate-hz", "12345"], "must be one of"),
        (["--server", "ftp://127.0.0.1"], "https://"),
        (["--listen", "nowhere"], "ADDRESS:PORT"),
        (["--visit", "tomorrow"], "visit's id"),
    ],
)
def test_options_that_cannot_work_are_refused(options, cause, capsys, monkeypatch):
    monkeypatch.setenv("AURICLE_TOKEN", "unused")
    with pytest.raises(SystemExit):
        main(["bridge", "--server", f"http://127.0.0.1:{free_port()}", *options])
    assert cause in capsys.readouterr().err
