import contextlib

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import DESKTOP, chromium_path, launch, new_page
from tests.conftest import skip_outside_ci
from tests.stack import session_key

expect.set_options(timeout=45_000)


@pytest.fixture(scope="package")
def playwright():
    if not chromium_path():
        skip_outside_ci("Chromium is not on PATH; install it, or set AURICLE_TEST_CHROMIUM.")
    with sync_playwright() as driver:
        yield driver


@pytest.fixture
def open_page(playwright, stack):
    """`open_page(user, path)` opens a page in a browser of its own, logged in as the user.

    `microphone` is a WAV file to play into it. An uncaught error on any page fails the test.
    """
    errors = []
    with contextlib.ExitStack() as browsers:

        def open_one(user, path=None, *, microphone=None, viewport=DESKTOP, flags=(), url=None):
            browser = launch(playwright, microphone=microphone, flags=flags)
            browsers.callback(browser.close)
            page = new_page(
                browser, url or stack.url, session=user and session_key(user), viewport=viewport
            )
            page.on("pageerror", lambda error: errors.append(error.stack or str(error)))
            page.on("console", lambda m: "Content Security" in m.text and errors.append(m.text))
            if path:
                page.goto(path)
            return page

        yield open_one
    assert not errors
