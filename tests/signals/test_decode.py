import contextlib
import struct

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from signals.decode import MAX_BYTES, AudioError, decode
from tests.audio_files import encode


def thumps(rate_hz, duration_s=5):
    """Bursts that never repeat, so that a shift in time cannot go unnoticed."""
    t = np.arange(int(rate_hz * duration_s)) / rate_hz
    return 0.5 * np.sin(2 * np.pi * (40 + 9 * t) * t) * np.sin(np.pi * 1.3 * t) ** 8


def read(path):
    return decode(path, max_rate_hz=2000).audio


def assert_same_sound(audio, channel=0, at_least=0.995):
    expected = thumps(audio.rate_hz)
    assert audio.duration_s == pytest.approx(5, abs=0.06)
    length = min(len(expected), audio.samples.shape[1])
    assert np.corrcoef(audio.samples[channel, :length], expected[:length])[0, 1] > at_least


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "sound.wav", thumps(8000), 8000, "PCM_16")
    return tmp_path / "sound.wav"


@pytest.mark.parametrize(
    ("container", "subtype", "rate_hz"),
    [
        ("WAV", "PCM_U8", 8000),
        ("WAV", "PCM_16", 1000),
        ("WAV", "PCM_24", 44100),
        ("WAV", "PCM_32", 192000),
        ("WAV", "FLOAT", 48000),
        ("WAV", "DOUBLE", 11025),
        ("WAVEX", "PCM_24", 48000),
        ("RF64", "PCM_16", 48000),
        ("FLAC", "PCM_16", 1000),
        ("FLAC", "PCM_24", 96000),
        ("AIFF", "PCM_16", 44100),
    ],
)
def test_lossless_forms_give_the_same_sound_whatever_the_name(
    tmp_path, container, subtype, rate_hz
):
    path = tmp_path / "misnamed.mp3"
    soundfile.write(path, thumps(rate_hz), rate_hz, subtype, format=container)
    decoded = decode(path, max_rate_hz=2000)
    assert_same_sound(decoded.audio)
    assert (decoded.source_rate_hz, decoded.audio.warnings) == (rate_hz, ())


@pytest.mark.parametrize(
    "form",
    [
        {"container": "mp3", "codec": "libmp3lame"},
        {"container": "ipod", "codec": "aac"},
        {"container": "ogg", "codec": "vorbis"},
        {"container": "ogg", "codec": "libopus"},
        {"container": "webm", "codec": "libopus"},
        {"container": "webm", "codec": "libopus", "options": {"live": "1"}},
        {"container": "mp4", "codec": "aac", "video": True},
        {"container": "mov", "codec": "aac", "video": True},
    ],
    ids=str,
)
def test_lossy_forms_keep_their_timing_and_warn(tmp_path, form):
    audio = read(encode(tmp_path / "sound", [thumps(48000)] * 2, 48000, **form))
    assert_same_sound(audio, at_least=0.97)
    assert len(audio.warnings) == 1
    assert "lossy" in audio.warnings[0]


@pytest.mark.parametrize(("container", "codec"), [("flac", "flac"), ("mp4", "aac")])
def test_eight_channels_stay_apart(tmp_path, container, codec):
    samples = np.zeros((8, 5 * 48000))
    samples[1], samples[5] = thumps(48000), -0.5 * thumps(48000)
    audio = read(encode(tmp_path / "sound", samples, 48000, container=container, codec=codec))
    assert_same_sound(audio, channel=1, at_least=0.97)
    assert np.flatnonzero(audio.samples.std(axis=1) > 1e-3).tolist() == [1, 5]


def test_silent_and_copied_channels_are_not_distinct(tmp_path):
    sound = thumps(4000)
    channels = [0 * sound + 0.1, sound, -0.5 * sound, sound[::-1]]
    soundfile.write(tmp_path / "four.wav", np.transpose(channels), 4000)
    assert read(tmp_path / "four.wav").distinct_channels() == [1, 3]


def test_an_offset_far_above_the_sound_leaves_no_trace(tmp_path):
    soundfile.write(tmp_path / "faint.wav", 0.4 + 1e-3 * thumps(48000), 48000, "FLOAT")
    assert_same_sound(read(tmp_path / "faint.wav"))


@pytest.mark.parametrize("length", [0, 0xFFFFFFFF, 0x7FFFFFFF])
def test_a_header_never_filled_in(wav, length):
    content = bytearray(wav.read_bytes())
    content[4:8] = content[40:44] = struct.pack("<I", length)
    wav.write_bytes(content)
    audio = read(wav)
    assert_same_sound(audio)
    assert "never filled in" in audio.warnings[0]
    assert wav.read_bytes() == content


@pytest.mark.parametrize("container", ["WAV", "RF64", "AIFF", "FLAC", "MP3"])
def test_a_truncated_file_gives_what_is_there(tmp_path, container):
    path = tmp_path / "cut"
    soundfile.write(path, thumps(16000, 10), 16000, format=container)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * 0.6)])
    audio = read(path)
    assert 4 < audio.duration_s < 8
    assert any("truncated" in warning for warning in audio.warnings)


def test_damage_in_the_middle_keeps_later_sound_in_place(tmp_path):
    path = tmp_path / "hole.flac"
    soundfile.write(path, thumps(48000), 48000)
    content = bytearray(path.read_bytes())
    middle = len(content) // 2
    content[middle : middle + 300] = bytes(range(150)) * 2
    path.write_bytes(content)
    audio = read(path)
    assert np.corrcoef(audio.samples[0, -3000:], thumps(2000)[-3000:])[0, 1] > 0.99
    assert any("damaged" in warning for warning in audio.warnings)


@pytest.mark.parametrize("level", [1.0, 0.05])
def test_clipping_is_noticed_at_any_level(tmp_path, level):
    soundfile.write(tmp_path / "loud.wav", level * np.clip(4 * thumps(8000), -1, 1), 8000)
    assert "clipped" in read(tmp_path / "loud.wav").warnings[0]


def test_samples_that_are_not_numbers(tmp_path):
    sound = thumps(8000)
    sound[[5, 900]] = np.nan, np.inf
    soundfile.write(tmp_path / "few.wav", sound, 8000, "FLOAT")
    audio = read(tmp_path / "few.wav")
    assert_same_sound(audio)
    assert "damaged" in audio.warnings[0]
    soundfile.write(tmp_path / "all.wav", sound * np.nan, 8000, "FLOAT")
    with pytest.raises(AudioError, match="not numbers"):
        read(tmp_path / "all.wav")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear doctor,\nplease find attached", "holds text"),
        ("Dear doctor".encode("utf-16"), "holds text"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"#EXTM3U\nsound.wav\n", "playlist"),
        (b"ffconcat version 1.0\nfile sound.wav\n", "playlist"),
        (b"RIFF\0\0\0\0WAVEfmt ", "WAV file is damaged"),
        (b"fLaC" + bytes(200), "damaged"),
        (b"\0\0\0\x18ftypM4A " + bytes(200), "damaged"),
    ],
)
def test_unusable_content_names_its_cause(wav, content, cause):
    (wav.parent / "bad.wav").write_bytes(content)
    with pytest.raises(AudioError, match=cause):
        read(wav.parent / "bad.wav")


def test_missing_files_folders_and_silent_films(tmp_path):
    film = encode(tmp_path / "film", thumps(8000), 8000, container="mp4", codec=None, video=True)
    for path, cause in [(tmp_path / "no", "not found"), (tmp_path, "folder"), (film, "no sound")]:
        with pytest.raises(AudioError, match=cause):
            read(path)


@pytest.mark.parametrize(
    ("container", "frames", "channels", "rate_hz", "limit"),
    [
        ("WAV", 2900, 1, 1000, "At least 3 s"),
        ("WAV", 0, 1, 1000, "At least 3 s"),
        ("WAV", 1_802_000, 1, 1000, "30 minutes"),
        ("FLAC", 1_802_000, 1, 1000, "30 minutes"),
        ("WAV", 4000, 9, 1000, "limit is 8"),
        ("WAV", 4000, 1, 800, "1 to 192 kHz"),
        ("WAV", 4000, 1, 384_000, "1 to 192 kHz"),
    ],
)
def test_each_limit_is_named(tmp_path, container, frames, channels, rate_hz, limit):
    soundfile.write(tmp_path / "over", np.zeros((frames, channels)), rate_hz, format=container)
    with pytest.raises(AudioError, match=limit):
        read(tmp_path / "over")


def test_the_size_limit(wav):
    with wav.open("r+b") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(AudioError, match="512 MB"):
        read(wav)


@pytest.mark.parametrize("container", ["WAV", "AIFF", "FLAC", "OGG", "MP3"])
@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(changes=st.dictionaries(st.integers(4, 120), st.integers(0, 255), min_size=1, max_size=6))
def test_a_garbled_header_gives_sound_or_a_message(tmp_path, container, changes):
    path = tmp_path / "garbled"
    soundfile.write(path, thumps(8000), 8000, format=container)
    content = bytearray(path.read_bytes())
    for place, byte in changes.items():
        content[place] = byte
    path.write_bytes(content)
    with contextlib.suppress(AudioError):
        assert np.isfinite(read(path).samples).all()


@pytest.mark.parametrize("codec", ["pcm_s16be", "alac"])
def test_caf(tmp_path, codec):
    audio = read(encode(tmp_path / "sound", thumps(48000), 48000, container="caf", codec=codec))
    assert_same_sound(audio)
    assert (audio.warnings, audio.narrow_band) == ((), False)


def test_wma(tmp_path):
    audio = read(encode(tmp_path / "sound", thumps(44100), 44100, container="asf", codec="wmav2"))
    assert audio.duration_s == pytest.approx(5, abs=0.1)
    assert audio.samples.std() == pytest.approx(thumps(2000).std(), rel=0.1)
    assert ["lossy" in warning for warning in audio.warnings] == [True]


@pytest.mark.parametrize(
    ("magic", "frame"), [(b"#!AMR\n", b"\x3c" + bytes(31)), (b"#!AMR-WB\n", b"\x14" + bytes(32))]
)
def test_a_speech_codec_is_narrow_band(tmp_path, magic, frame):
    pause = b"\x7c" * 250
    (tmp_path / "memo").write_bytes(magic + frame * 125 + pause + frame * 125)
    audio = read(tmp_path / "memo")
    assert (audio.duration_s, audio.narrow_band) == (pytest.approx(10, abs=0.05), True)
    assert "speech codec" in audio.warnings[0]


@pytest.mark.parametrize("stated_s", [2, 5])
@pytest.mark.parametrize(
    "tags",
    [b"", b"LIST\x40\0\0\0" + b"INFO" * 16, b"TAG" + b"x" * 125, b"ID3\3\0" + b"x" * 99],
    ids=["none", "chunk", "id3v1", "id3v2"],
)
def test_a_wav_is_read_to_the_end_of_its_sound_and_no_further(wav, stated_s, tags):
    content = bytearray(wav.read_bytes())
    content[4:8] = struct.pack("<I", 36 + 16000 * stated_s)
    content[40:44] = struct.pack("<I", 16000 * stated_s)
    wav.write_bytes(content + tags)
    audio = read(wav)
    assert_same_sound(audio)
    assert (audio.duration_s, len(audio.warnings)) == (5, stated_s < 5)


def test_a_sound_files_channels_are_picked_by_number(tmp_path):
    soundfile.write(tmp_path / "two.wav", np.transpose([-thumps(4000), thumps(4000)]), 4000)
    assert_same_sound(decode(tmp_path / "two.wav", max_rate_hz=2000, channels=["2"]).audio)
    with pytest.raises(AudioError, match="Choose from: 1, 2"):
        decode(tmp_path / "two.wav", max_rate_hz=2000, channels=["ear"])
