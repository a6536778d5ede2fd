"""A phone on a chest, for the browser tests."""

import json
from functools import partial

from signals.simulate.heart import simulate_heart
from telehealth.core.wav import wav_bytes
from tests.browser import chromium
from tests.english import SPOKEN_ATTRIBUTES

SMALL_PHONE = {"width": 360, "height": 640}
HEART_RATE_BPM = 74

# Headless browsers have no voice and no motor, so what they are asked for is written down. So is
# every text that the page ever shows, in a place that outlasts the page.
_WITNESS = """(attributes) => {
  const note = (name, value) => {
    const noted = JSON.parse(sessionStorage[name] ?? "[]");
    if (name !== "shown" || !noted.includes(value)) {
      sessionStorage[name] = JSON.stringify([...noted, value]);
    }
  };
  navigator.vibrate = (pattern) => note("buzzed", pattern);
  speechSynthesis.speak = (words) => {
    note("spoken", `${words.lang}: ${words.text}`);
    setTimeout(() => words.onend(), 100);
  };
  const seen = new Set();
  const read = (node) => {
    if (node.matches?.("script, [name=time_zone]")) return;
    const texts = [node.nodeValue, ...attributes.map((name) => node.getAttribute?.(name))];
    for (const text of texts.filter((text) => text && !seen.has(text))) {
      seen.add(text);
      note("shown", text);
    }
    node.childNodes.forEach(read);
  };
  addEventListener("DOMContentLoaded", () => {
    read(document.documentElement);
    new MutationObserver((changes) => changes.forEach(({ addedNodes }) => addedNodes.forEach(read)))
      .observe(document.body, { subtree: true, childList: true });
  });
}"""


check_page = partial(chromium.check_page, strictly=True)


def chest_microphone(folder, duration_s=70):
    heart = simulate_heart(
        duration_s=duration_s, rate_hz=4_000, heart_rate_bpm=HEART_RATE_BPM, seed=3
    )
    (folder / "chest.wav").write_bytes(wav_bytes(heart.audio.resampled(48_000)))
    return folder / "chest.wav"


def witness(page):
    page.add_init_script(f"({_WITNESS})({json.dumps(SPOKEN_ATTRIBUTES)})")


def witnessed(page, name):
    """All that has been "spoken", "buzzed" or "shown" since `witness`."""
    return json.loads(page.evaluate("(name) => sessionStorage[name] ?? '[]'", name))
