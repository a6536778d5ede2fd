import io
import zipfile

import numpy as np
import pytest

from signals.decode import AudioError, ChannelChoiceError, decode, identify, limits, list_signals
from tests.record_files import write_edf, write_wfdb
from tests.signals.test_decode import assert_same_sound, thumps


def read(path, *channels):
    return decode(path, max_rate_hz=2000, channels=channels).audio


def zipped(folder, members):
    with zipfile.ZipFile(folder / "upload", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "upload"


@pytest.fixture
def header(tmp_path):
    return write_wfdb(tmp_path / "r.hea", {"ECG": thumps(1000)[::-1], "In ear": thumps(1000)}, 1000)


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "516", "524"])
def test_wfdb_formats_lose_their_units_and_offset(tmp_path, fmt):
    signals = {"ECG": thumps(4000)[::-1], "ear": 300 * thumps(4000) + 900}
    audio = read(write_wfdb(tmp_path / "r.hea", signals, 4000, fmt), "ear")
    assert_same_sound(audio)
    assert np.abs(audio.samples).max() == pytest.approx(0.9, abs=0.05)
    assert (audio.gaps_s, audio.narrow_band) == ((), False)


@pytest.mark.parametrize("name", ["r.edf", "r.bdf"])
def test_signals_at_different_rates_come_in_the_order_chosen(tmp_path, name):
    signals = [("Slow", -thumps(500), 500), ("Fast", 1e5 + 50 * thumps(4000), 4000)]
    path = write_edf(tmp_path / name, signals)
    audio = read(path, " FAST", "slow")
    assert_same_sound(audio)
    assert np.corrcoef(audio.samples)[0, 1] < -0.99
    assert list_signals(path) == ("Slow", "Fast")


def test_wfdb_frames_with_several_samples(tmp_path):
    fast = (thumps(2000) * 9000).astype("<i2").reshape(-1, 4)
    np.c_[fast[:, 0] * 0, fast].tofile(tmp_path / "a b.v1.dat")
    lines = "r 2 500\na b.v1.dat 16 200 16 0 0 0 0 ECG\na b.v1.dat 16x4 1/a.u. 16 0 0 0 0 Öra\n"
    (tmp_path / "r.hea").write_text(lines, encoding="utf-8-sig")
    assert_same_sound(read(tmp_path / "r.hea", "öra"))


@pytest.mark.parametrize(
    "when", ["10:20:30 04/03/2021", "2021-03-04 10:20:30", "04-Mar-2021 10:20:30", "9:05 4 Mar 21"]
)
def test_a_headers_date_may_be_spelt_any_way(tmp_path, when):
    header = write_wfdb(tmp_path / "r.hea", {"ear": thumps(2000)}, 2000)
    plain, (first, rest) = read(header), header.read_text().split("\n", 1)
    header.write_text(f"{first} {when}\n{rest}")
    assert np.array_equal(read(header).samples, plain.samples)


def test_a_slow_uneven_rate_keeps_time_and_warns(tmp_path):
    audio = read(write_wfdb(tmp_path / "r.hea", {"ear": thumps(399.6)}, 399.6))
    assert_same_sound(audio)
    assert (audio.rate_hz, audio.narrow_band) == (1000, True)
    assert "murmurs" in audio.warnings[0]


@pytest.mark.parametrize("channels", [(), ("pcg",)])
def test_a_missing_or_wrong_choice_lists_the_signals(header, channels):
    with pytest.raises(ChannelChoiceError, match="ECG, In ear") as caught:
        read(header, *channels)
    assert caught.value.names == ("ECG", "In ear")


def test_repeated_names_are_numbered(header):
    header.write_text(header.read_text().replace("In ear", "ecg"))
    with pytest.raises(ChannelChoiceError, match="more than one"):
        read(header, "ECG")
    assert_same_sound(read(header, list_signals(header)[1]))


def test_invalid_samples_are_a_gap_unless_they_are_few(tmp_path):
    sound = thumps(1000) + 40
    sound[1000:1500] = sound[3000] = np.nan
    audio = read(write_wfdb(tmp_path / "r.hea", {"ear": sound}, 1000))
    assert audio.resampled(2000).gaps_s == ((1.0, 1.5),)
    assert not audio.samples[0, 1000:1500].any()
    assert np.corrcoef(audio.samples[0, 1500:], thumps(1000)[1500:])[0, 1] > 0.999


def test_segments_keep_their_places(tmp_path):
    sound = thumps(1000)
    write_wfdb(tmp_path / "a.hea", {"ear": sound[:2000]}, 1000)
    write_wfdb(tmp_path / "b.hea", {"ECG": -sound[3000:], "ear": sound[3000:]}, 1000)
    (tmp_path / "l.hea").write_text("l 2 1000 0\n~ 0 1 16 0 0 0 0 ear\n~ 0 1 16 0 0 0 0 ECG\n")
    (tmp_path / "r.hea").write_text("r/4 2 1000 5000\nl 0\na 2000\n~ 1000\nb 2000\n")
    upload = zipped(tmp_path, {path.name: path.read_bytes() for path in tmp_path.iterdir()})
    audio = read(upload, "ear")
    assert audio.gaps_s == ((2.0, 3.0),)
    assert np.corrcoef(audio.samples[0, 3000:], sound[3000:])[0, 1] > 0.999
    assert read(tmp_path / "r.hea", "ECG").gaps_s == ((0.0, 3.0),)


@pytest.mark.parametrize("name", ["r.edf", "r.bdf"])
def test_a_discontinuous_edf_keeps_its_lost_time(tmp_path, name):
    path = write_edf(tmp_path / name, [("ear", thumps(1000), 1000)])
    content = path.read_bytes().replace(b"DF+C", b"DF+D")
    path.write_bytes(
        content.replace(b"+4\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+6\x14\x14")
    )
    audio = read(path)
    assert (audio.duration_s, audio.gaps_s) == (8, ((3.0, 6.0),))
    assert np.corrcoef(audio.samples[0, 6000:], thumps(1000)[3000:])[0, 1] > 0.999


@pytest.mark.parametrize("fmt", ["16", "212", "516", "edf"])
def test_a_truncated_record_gives_what_is_there(tmp_path, fmt):
    if fmt == "edf":
        path = write_edf(tmp_path / "r.edf", [("ear", thumps(4000, 10), 4000)])
    else:
        write_wfdb(tmp_path / "r.hea", {"ear": thumps(4000, 10)}, 4000, fmt)
        path = tmp_path / "r.dat"
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * 0.6)])
    audio = read(path)
    assert 4 < audio.duration_s < 8
    assert any("truncated" in warning for warning in audio.warnings)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("r.dat", "../r.dat", "outside its folder"),
        ("r.dat", "/r.dat", "outside its folder"),
        ("r.dat", "nowhere://r.dat", "outside its folder"),
        ("r.dat", "gone.dat", "gone.dat is missing"),
        ("r 2 1000", "r 3 1000", "announces 3"),
        ("r 2 1000", "r 2 1000,5", "cannot be read"),
        ("r 2 1000", "r 2 0", "damaged"),
        ("r 2 1000", "r 2 20", "50 Hz"),
        ("r 2 1000", "r 2 2", "30 minutes"),
        ("r.dat 16", "r.dat 17", "format 17"),
    ],
)
def test_a_faulty_header_names_its_fault(header, old, new, cause):
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(AudioError, match=cause):
        read(header, "in_ear")


def test_either_half_of_a_record_asks_for_the_other(header):
    with pytest.raises(AudioError, match="ZIP"):
        identify(io.BytesIO(header.read_bytes()))
    header.unlink()
    with pytest.raises(AudioError, match=r"r\.hea"):
        read(header.with_suffix(".dat"))


def test_an_archive_holds_one_record_within_the_limits(header, monkeypatch):
    text, data = header.read_bytes(), header.with_suffix(".dat").read_bytes()
    members = {"x [1]/r.hea": text, "x [1]/r.dat": data, "__MACOSX/._r.hea": b"?"}
    upload = zipped(header.parent, members)
    assert identify(io.BytesIO(upload.read_bytes())).suffix == ".zip"
    assert list_signals(upload) == ("ECG", "In ear")
    assert_same_sound(read(upload, "inear"))
    monkeypatch.setattr(limits, "MAX_BYTES", 1 << 20)
    for more, cause in [
        ({"s.hea": text}, "2 records"),
        ({"../s.dat": data}, "outside"),
        ({"zeros": bytes(2 << 20)}, "Unpacked"),
    ]:
        with pytest.raises(AudioError, match=cause):
            read(zipped(header.parent, members | more), "ECG")
    with pytest.raises(AudioError, match="not an audio file"):
        read(zipped(header.parent, {"letter.xml": b""}))


def test_an_edf_header_with_accents_and_zero_padding(tmp_path):
    path = write_edf(tmp_path / "r.edf", [("Ora", thumps(1000), 1000)])
    content = path.read_bytes().replace(b"Ora ", b"\xd6ra ")
    path.write_bytes(content[:184] + content[184:768].replace(b"  ", b" \0") + content[768:])
    assert_same_sound(read(path, "öra"))
