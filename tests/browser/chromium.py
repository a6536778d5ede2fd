"""Driving Chromium, for the browser tests and the benchmarks."""

import os
import shutil
from pathlib import Path

from axe_playwright_python.base import AXE_SCRIPT

DESKTOP = {"width": 1360, "height": 900}
PHONE = {"width": 390, "height": 800}

# A click must not land before the page's modules have run, which they do just before this event.
_WAIT_FOR_MODULES = """{
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("body { pointer-events: none }");
  document.adoptedStyleSheets = [sheet];
  addEventListener("DOMContentLoaded", () => document.adoptedStyleSheets = []);
}"""
# Filtered in the page: axe's whole report takes longer to fetch than to make.
_FIND_FAULTS = """async (strictly) => (await axe.run({ resultTypes: ["violations"] }))
    .violations
    .filter(({ impact }) => strictly || ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => [id, nodes.map(({ html }) => html)])"""


def chromium_path():
    names = (
        os.environ.get("AURICLE_TEST_CHROMIUM", "chromium-headless-shell"),  # it starts fastest
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright, *, microphone=None, flags=()):
    arguments = [
        "--disable-gpu",
        "--disable-quic",
        "--use-fake-device-for-media-stream",
        "--use-fake-ui-for-media-stream",
        "--autoplay-policy=no-user-gesture-required",
        *flags,
    ]
    if microphone:
        arguments.append(f"--use-file-for-fake-audio-capture={microphone}")
    return playwright.chromium.launch(executable_path=chromium_path(), args=arguments)


def new_page(browser, url, *, session=None, viewport=DESKTOP):
    context = browser.new_context(base_url=url, viewport=viewport)
    context.set_default_timeout(60_000)
    context.add_init_script(_WAIT_FOR_MODULES)
    if session:
        context.add_cookies([{"name": "sessionid", "value": session, "url": url}])
    return context.new_page()


def drag_across(page, start, end):
    """Drag over a review page's waves, between two shares of their width."""
    page.locator("#waves").scroll_into_view_if_needed()
    area = page.locator("#waves .nsewdrag").first.bounding_box()
    page.mouse.move(area["x"] + area["width"] * start, area["y"] + 60)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] * end, area["y"] + 60, steps=4)
    page.mouse.up()


def check_page(page, name, *, strictly=False):
    """Assert no serious accessibility fault and no sideways scroll, at both widths.

    `strictly`, no fault at all is allowed.
    With AURICLE_TEST_SCREENSHOTS set to a folder, it also saves the page there.
    """
    original = page.viewport_size
    for label, viewport in (("phone", PHONE), ("desktop", DESKTOP)):
        page.set_viewport_size(viewport)
        page.wait_for_timeout(250)  # charts redraw after a resize
        if folder := os.environ.get("AURICLE_TEST_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{label}.png", full_page=True)
        overflow = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
        for _ in range(40):
            if page.evaluate(overflow) <= 0:
                break
            page.wait_for_timeout(250)
        assert page.evaluate(overflow) <= 0, f"{name} scrolls sideways on a {label}"
    page.evaluate(AXE_SCRIPT)
    faults = page.evaluate(_FIND_FAULTS, strictly)
    assert not faults
    page.set_viewport_size(original)
