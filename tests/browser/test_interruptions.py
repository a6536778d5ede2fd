"""What phones and browsers do to a recording."""

from playwright.sync_api import expect

from signals.simulate.heart import simulate_heart
from telehealth.core.wav import wav_bytes
from tests.browser.chromium import PHONE, check_page
from tests.browser.room import button, wait_until

HOLD = """async () => {
  const { recordHooks } = await import("/static/recordings/record-hooks.js");
  recordHooks.started.push((parts) => Object.assign(globalThis, parts));
  globalThis.locks = 0;
  navigator.wakeLock.request = () => (locks++, Promise.resolve({ release: () => locks-- }));
}"""
PAUSE = """async (ms) => {
  await sensor.context.suspend();
  const atS = sender.seconds;
  await new Promise((resolve) => setTimeout(resolve, ms));
  await sensor.context.resume();
  return atS;
}"""
# Blocks of 64 ms, each this much late by the wall clock. Gives the milliseconds added to each.
CLOCK = """async (lags) => {
  const clock = new (await import("/static/capture/clock.js")).Clock({ rateHz: 1000, channels: 1 });
  const placed = lags.flatMap((lag, n) =>
    clock.push({ first: 64 * n, samples: new Float32Array(64), atMs: 64 * n + lag }));
  return [...placed, ...clock.flush()].map(({ first }, n) => first - 64 * n);
}"""
# A steady input with zeros for that long, through the worklet and the clock. Gives the gaps.
ZEROS = """async (zerosS) => {
  const rateHz = 16000, context = new OfflineAudioContext(1, 2 * rateHz, rateHz);
  const buffer = context.createBuffer(1, 2 * rateHz, rateHz);
  buffer.getChannelData(0).fill(0.1).fill(0, 8192, 8192 + zerosS * rateHz);
  await context.audioWorklet.addModule("/static/capture/worklet.js");
  const input = { rateHz, channels: 1, isMicrophone: true, bufferMs: 1e6 };
  const node = new AudioWorkletNode(context, "capture", { processorOptions: input });
  const clock = new (await import("/static/capture/clock.js")).Clock(input);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(node).connect(context.destination);
  source.start();
  context.startRendering();
  const gaps = [];
  let next = 0;
  await new Promise((resolve) => node.port.onmessage = ({ data }) => {
    const atMs = 1000 * (data.first + data.samples.length) / rateHz;
    for (const { first, samples } of clock.push({ ...data, atMs })) {
      if (first > next) gaps.push([next / rateHz, first / rateHz]);
      next = first + samples.length;
    }
    if (next > 1.7 * rateHz) resolve();
  });
  return gaps;
}"""
OPEN = """async () => {
  const { Sensor } = await import("/static/capture/sensor.js");
  globalThis.opened = Sensor.open().then((sensor) => {
    sensor.close();
    return [sensor.rateHz, sensor.settings.narrow_band, sensor.advice.length];
  }, (error) => error.message);
}"""
# As Firefox: the input names no rate, a context must match it, and the default rate can be stuck.
FIREFOX = """([inputHz, defaultHz]) => {
  const { getSettings } = MediaStreamTrack.prototype;
  MediaStreamTrack.prototype.getSettings = function () {
    return { ...getSettings.call(this), sampleRate: undefined };
  };
  globalThis.AudioContext = class extends AudioContext {
    constructor({ sampleRate = defaultHz } = {}) { super({ sampleRate }); }
    createMediaStreamSource(stream) {
      if (inputHz && this.sampleRate !== inputHz) throw new DOMException("", "NotSupportedError");
      return super.createMediaStreamSource(stream);
    }
  };
}"""


def test_pauses_are_gaps_and_a_long_one_is_spoken_of(open_page, cast, tmp_path):
    heart = simulate_heart(duration_s=45, rate_hz=48_000, heart_rate_bpm=75, seed=1, variability=0)
    (tmp_path / "heart.wav").write_bytes(wav_bytes(heart.audio))
    page = open_page(cast.patient, "/record/", microphone=tmp_path / "heart.wav", viewport=PHONE)
    page.evaluate(HOLD)
    button(page, "Start recording").click()
    pauses_s = [0]
    for pause_ms in (300, 1100):
        wait_until(page, "(s) => globalThis.sender?.seconds > s", pauses_s[-1] + 4)
        pauses_s.append(page.evaluate(PAUSE, pause_ms) - 0.2)
    assert page.evaluate("locks") == 1
    wait_until(page, "(s) => sender.seconds > s", pauses_s[-1] + 5)
    page.evaluate("sensor.context.suspend()")
    expect(page.get_by_role("dialog")).to_contain_text("recorded so far is kept")
    check_page(page, "record-paused")
    paused_at_s = page.evaluate("sender.seconds")
    button(page, "Go on").click()
    wait_until(page, "(s) => sender.seconds > s", paused_at_s + 1)
    wait_until(page, "(s) => sender.seconds > s + 4", page.evaluate("sender.seconds"))
    page.evaluate("sensor.context.suspend()")
    page.get_by_role("dialog").get_by_role("button", name="Stop and save").click()
    expect(page.locator("[data-status=ok]")).to_be_visible()

    recording = cast.patient.recordings.get()
    gaps_s = [(first / 4000, length / 4000) for first, length in recording.gaps]
    for at_s, least_s in ((pauses_s[1], 0.25), (pauses_s[2], 1), (paused_at_s - 0.2, 3)):
        found = [length for start, length in gaps_s if at_s <= start < at_s + 3]
        assert max(found, default=0) > least_s, (at_s, gaps_s)
    assert recording.analysis.result["sdnn_ms"] < 25
    assert "irregular" not in recording.analysis.result["rhythm_flags"]


def test_lateness_that_is_caught_up_is_no_gap(open_page, cast):
    page = open_page(cast.patient, "/")
    assert page.evaluate(CLOCK, [0, 30, 300, 240, 170, 110, 40, 5, 0]) == [0] * 9
    assert page.evaluate(CLOCK, [n / 20 for n in range(4000)]) == [0] * 4000
    assert page.evaluate(CLOCK, [0, 0, *[530, 500] * 5]) == [0, 0, *[500] * 10]


def test_each_loss_is_marked_where_it_happened(open_page, cast):
    page = open_page(cast.patient, "/")
    for lags in ([0, 0, 120, 120, *[1220] * 9], [0, 0, *[40] * 9, *[90] * 9]):
        assert page.evaluate(CLOCK, lags) == lags


def test_what_a_microphone_gives_in_place_of_lost_sound_is_a_gap(open_page, cast):
    page = open_page(cast.patient, "/")
    assert page.evaluate(ZEROS, 0.064) == [[0.512, 0.676]]  # with the stale sound that follows
    for quiet_s in (0.008, 1):  # too short to move a beat, and a muted input
        assert page.evaluate(ZEROS, quiet_s) == []


def test_a_hidden_tab_keeps_its_socket(open_page, cast):
    page = open_page(cast.patient)
    page.clock.install()
    page.goto("/")
    page.route_web_socket(
        "**/quiet/*", lambda ws: ws.on_message(lambda _: ws.send('{"type":"pong"}'))
    )
    page.reload()
    page.evaluate("""async () => {
      const socket = new (await import("/static/core/socket.js")).Socket("/ws/quiet/");
      globalThis.events = [];
      for (const name of ["open", "pong", "lost"]) socket.on(name, () => events.push(name));
    }""")
    wait_until(page, "() => events.length")
    for _ in range(3):
        before = page.evaluate("events.length")
        page.clock.fast_forward(60_000)  # each timer fires once, as in a hidden tab
        wait_until(page, "(count) => events.length > count", before)
    assert set(page.evaluate("events")) == {"open", "pong"}


def test_the_true_rate_is_found_or_the_cause_is_named(open_page, cast):
    page = open_page(cast.patient)
    for rates_hz, expected in (
        ([44_100, 48_000], [44_100, False, 0]),
        ([None, 16_000], [48_000, False, 0]),
        ([16_000, 16_000], [16_000, True, 1]),
    ):
        page.goto("/")
        page.evaluate(FIREFOX, rates_hz)
        page.evaluate(OPEN)
        assert page.evaluate("opened") == expected
    page.reload()
    page.evaluate(FIREFOX, [32_000, 48_000])
    page.evaluate(OPEN)
    assert "at its own rate" in page.evaluate("opened")


def test_sound_that_never_starts_is_spoken_of(open_page, cast):
    page = open_page(cast.patient)
    page.clock.install()
    page.goto("/")
    page.evaluate("""() => {
      AudioContext.prototype.resume = () => new Promise(() => globalThis.isWaiting = true);
    }""")
    page.evaluate(OPEN)
    wait_until(page, "() => globalThis.isWaiting")
    page.clock.fast_forward(20_000)
    assert "could not start its sound" in page.evaluate("opened")


def test_another_input_is_used_only_by_leave(open_page, cast):
    page = open_page(cast.patient, "/")
    page.evaluate("localStorage['auricle.sensor'] = 'unplugged'")
    page.evaluate(OPEN)
    button(page, "I will plug mine in").click()
    assert "not plugged in" in page.evaluate("opened")
    page.evaluate(OPEN)
    button(page, "Use this one").click()
    assert page.evaluate("opened")[0] >= 44_100
    page.evaluate(OPEN)
    assert page.evaluate("opened")[0] >= 44_100
