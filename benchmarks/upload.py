"""From the end of an upload to the result and its waveform on screen, and the worker's memory.

Run as `python -m benchmarks.upload`, on a quiet machine. It exits 1 if a bar is missed. The first
upload is the worker's first, so it includes loading the models. All sound is simulated.
"""

import re
import sys
import time
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.server import booked_visit, from_tests, running_server

UPLOADS = 6
BAR_S, BAR_MB = 3, 500


def _seconds_to_screen(page: Page, content: bytes) -> tuple[float, float]:
    """Until the result shows with a wave, which may be a plain line; and with Plotly's chart."""
    page.goto("/record/")
    page.get_by_label("What is it?").select_option("ear")
    page.get_by_label("Sound or video file").set_input_files(
        {"name": "heart.wav", "mimeType": "audio/wav", "buffer": content}
    )
    began = time.monotonic()  # before the upload, which loopback makes short
    page.get_by_role("button", name="Send the file").click()
    page.wait_for_url(re.compile("/recordings/"), wait_until="commit")

    def seconds_to(wave: str) -> float:
        shown = "(parts) => parts.every((part) => document.querySelector(part))"
        page.wait_for_function(shown, arg=["[data-status=ok]", f"#waves :is({wave})"])
        return time.monotonic() - began

    return seconds_to(".sketch, .scatterlayer .trace"), seconds_to(".scatterlayer .trace")


def _peak_mb(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) / 1000


def main() -> int:
    with running_server() as server, sync_playwright() as playwright:
        from telehealth.core.wav import wav_bytes
        from telehealth.heart.demo import simulated_ear

        chromium = from_tests("browser.chromium")
        session = from_tests("stack").session_key(booked_visit().patient)
        page = chromium.new_page(chromium.launch(playwright), server.url, session=session)
        sounds = (
            simulated_ear(duration_s=30, rate_hz=48_000, heart_rate_bpm=70, seed=seed)
            for seed in range(UPLOADS)
        )
        times_s = [_seconds_to_screen(page, wav_bytes(sound)) for sound in sounds]
        processes = psutil.Process(server.process.pid).children(recursive=True)
        peak_mb = max(_peak_mb(each) for each in processes if "worker" in each.cmdline())
    for name, own_s in zip(("the wave", "the full chart"), zip(*times_s, strict=True), strict=True):
        print(f"Upload to {name}: {', '.join(f'{each:.1f}' for each in own_s)} s (bar: {BAR_S})")
    print(f"The largest worker process: {peak_mb:.0f} MB at most (bar: {BAR_MB})")
    return int(max(full_s for _, full_s in times_s) > BAR_S or peak_mb > BAR_MB)


if __name__ == "__main__":
    sys.exit(main())
