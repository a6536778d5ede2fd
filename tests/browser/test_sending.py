"""What the pages send: the lowered rate, and a large file in pieces."""

import contextlib
import hashlib
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from signals.decode.wording import CLIPPED
from telehealth.recordings.models import UploadPiece
from tests.browser import network
from tests.stack import eventually
from tests.telehealth.samples import chest_wav
from tests.telehealth.studies.samples import a_study, enrolled

# A second of a cosine on the left and its negative on the right, with frames 20,000 to 24,999 lost.
RESAMPLE = """async ([inHz, outHz, tones]) => {
  const { Resampler } = await import("/static/capture/resampler.js");
  return JSON.stringify(tones.map((hz) => {
    const resampler = new Resampler({ inHz, outHz, channels: 2 });
    const blocks = [];
    for (let first = 0; first < 44000; first += 1000) {
      if (first >= 20000 && first < 25000) continue;
      const samples = Float32Array.from({ length: 2000 }, (_, index) =>
        (index % 2 ? -1 : 1) * Math.cos(2 * Math.PI * hz * (first + (index >> 1)) / inHz));
      blocks.push(...resampler.push({ first, samples }));
    }
    return [...blocks, ...resampler.flush()].map(({ first, samples }) => [first, [...samples]]);
  }));
}"""
# Streams four seconds with a gap and 40 clipped samples, and gives the recording's id.
STREAM = """async () => {
  const { Sender } = await import("/static/capture/sender.js");
  const { Emitter } = await import("/static/core/emitter.js");
  const sensor = Object.assign(new Emitter(), { rateHz: 48000, channels: 1 });
  const sender = await Sender.start(sensor, { kind: "ear" });
  for (const second of [0, 1, 2.5, 3.5]) {
    const samples = new Float32Array(48000).map((_, n) => n < 10 ? 1 : Math.sin(n / 99) / 9);
    sensor.emit("block", { first: 700 + 48000 * second, samples });
  }
  await sender.stop();
  return sender.recording.id;
}"""

# Notes where each piece of an upload starts, in a place that outlives a reload.
NOTE_OFFSETS = """
  const { append } = FormData.prototype;
  FormData.prototype.append = function (name, value) {
    if (name === "offset") sessionStorage.offsets = `${sessionStorage.offsets ?? ""} ${value}`;
    append.call(this, name, value);
  };
"""


def test_the_lowered_rate_keeps_its_band_its_times_and_its_gaps(open_page, cast):
    page = open_page(cast.patient, "/")
    for in_hz, out_hz in ((48_000, 4000), (44_100, 4000), (44_100, 16_000)):
        kept, removed = [0, 1, 8, 100, 1000, 0.44 * out_hz], [0.56 * out_hz, out_hz - 50, 21_000]
        runs = json.loads(page.evaluate(RESAMPLE, [in_hz, out_hz, kept + removed]))
        times_s = np.arange(int(np.ceil(44_000 * out_hz / in_hz))) / out_hz
        edges_s = np.array([0, 20_000, 25_000, 44_000]) / in_hz
        inner = np.abs(times_s[:, None] - edges_s).min(axis=1) > 0.01
        lost = (times_s >= edges_s[1]) & (times_s < edges_s[2])
        for hz, blocks in zip(kept + removed, runs, strict=True):
            sound = np.full((len(times_s), 2), np.nan)
            for first, samples in blocks:
                sound[first : first + len(samples) // 2] = np.reshape(samples, (-1, 2))
            assert (np.isnan(sound[:, 0]) == lost).all()
            wanted = np.cos(2 * np.pi * hz * times_s)[:, None] * [1, -1] * (hz in kept)
            assert np.abs(sound - wanted)[inner & ~lost].max() < 10 ** (-95 / 20)


def test_gaps_and_clipping_are_exact_and_a_study_gets_the_full_rate(open_page, cast):
    page = open_page(cast.patient, "/record/")
    lowered = cast.patient.recordings.get(pk=page.evaluate(STREAM))
    assert (lowered.rate_hz, lowered.duration_s) == (4000, 4.5)
    assert (lowered.gaps, lowered.clipped_samples) == ([[8000, 2000]], 40)
    eventually(lambda: lowered.analyses.get().result)
    assert CLIPPED in lowered.analyses.get().result["warnings"]

    study = a_study(cast)
    study.wants_full_rate = True
    study.save()
    enrolled(study, cast.patient)
    page.reload()
    whole = cast.patient.recordings.get(pk=page.evaluate(STREAM))
    assert (whole.rate_hz, whole.gaps) == (48_000, [[96_000, 24_000]])


@pytest.mark.parametrize("fault", ["cut", "reload"])
def test_a_large_upload_carries_on_where_it_stopped(open_page, stack, cast, tmp_path, fault):
    content = chest_wav() + bytes(4 << 20)
    (tmp_path / "long.wav").write_bytes(content)

    def send():
        page.get_by_label("What is it?").select_option("chest")
        page.get_by_label("Sound or video file").set_input_files(tmp_path / "long.wav")
        page.get_by_role("button", name="Send the file").click()

    with contextlib.closing(network.Wire(stack.url, network.Uplink(2.5e6, 0))) as wire:
        page = open_page(cast.patient, url=wire.url)
        page.add_init_script(NOTE_OFFSETS)
        page.goto("/record/")
        send()
        eventually(UploadPiece.objects.filter(end__gt=1 << 20).exists)
        assert page.get_by_label("Upload").evaluate("(bar) => bar.value") > 0.2
        page.evaluate("sessionStorage.offsets = ''")
        if fault == "cut":
            page.context.set_offline(True)
            wire.mend()
            expect(page.get_by_role("alert").last).to_contain_text("carry on by itself")
            page.context.set_offline(False)
        else:
            page.reload()
            send()
        expect(page.locator("[data-status=ok]")).to_be_visible()
        offsets = {int(each) for each in page.evaluate("sessionStorage.offsets").split()}
    assert cast.patient.recordings.get().sha256 == hashlib.sha256(content).hexdigest()
    # The first piece after the fault learns how much the server holds.
    assert len([offset for offset in offsets if offset <= 1 << 20]) <= 1 < len(offsets)
    assert not UploadPiece.objects.exists()
