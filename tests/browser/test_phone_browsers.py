"""Safari on an iPhone and Chrome on Android, imitated from their documents and source."""

import pytest
from playwright.sync_api import expect

from tests.browser.room import button, wait_until
from tests.telehealth.samples import analysed

# Before 17.4. An interrupted context refuses to resume until the interruption is over.
IPHONE = """
  delete Element.prototype.checkVisibility;
  navigator.audioSession = { type: "auto" };
  globalThis.AudioContext = class extends AudioContext {
    constructor(...given) { super(...given); globalThis.context = this; }
    get state() { return globalThis.isInCall ? "interrupted" : super.state; }
    resume() { return globalThis.isInCall ? Promise.reject(new Error()) : super.resume(); }
  };
"""
ON_ANDROID = """async (routes) => {
  Object.defineProperty(MediaStreamTrack.prototype, "label", { get: () => "Default" });
  navigator.mediaDevices.enumerateDevices = async () =>
    ["Default", "Speakerphone", "Headset earpiece", ...routes].map((label) =>
      ({ kind: "audioinput", label, deviceId: label.toLowerCase() }));
  const { Sensor } = await import("/static/capture/sensor.js");
  const { phoneAdvice } = await import("/static/heart/phone.js");
  const sensor = await Sensor.open();
  sensor.close();
  return [sensor.settings.input, sensor.settings.narrow_band, /Unplug/.test(phoneAdvice(sensor))];
}"""


def test_an_iphone_plays_through_its_silent_switch_and_after_a_call(open_page, cast):
    page = open_page(cast.cardiologist)
    page.add_init_script(IPHONE)
    page.goto(analysed(cast.patient).get_absolute_url())
    button(page, "Play").click()
    wait_until(page, "() => globalThis.context?.state === 'running'")
    assert page.evaluate("navigator.audioSession.type") == "playback"
    page.evaluate("() => { globalThis.isInCall = true; return context.suspend(); }")
    expect(button(page, "Play")).to_be_visible()
    page.evaluate("isInCall = false")
    button(page, "Play").click()
    wait_until(page, "() => context.state === 'running'")
    page.keyboard.press("m")
    expect(page.get_by_label("Finding")).to_have_value("murmur")


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([], ["Speakerphone", False, False]),
        (["Bluetooth headset"], ["Bluetooth headset", True, True]),
        (["Bluetooth headset", "USB audio"], ["USB audio", False, True]),
    ],
)
def test_androids_default_input_is_named(open_page, cast, routes, expected):
    assert open_page(cast.patient, "/").evaluate(ON_ANDROID, routes) == expected
