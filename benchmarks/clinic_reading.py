"""How soon the next examination can be played after a letter is signed, in a real browser."""

import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile
from playwright.sync_api import sync_playwright

from benchmarks.server import from_tests
from signals.simulate.examples import example_heart
from telehealth.core.wav import wav_bytes
from telehealth.examinations.models import Examination
from telehealth.recordings.services import upload_recording

_PLACES = ("aortic", "pulmonary", "tricuspid", "mitral")


def next_playable_ms(cardiologist: Any, patients: list[Any]) -> float:
    """Give each patient a flagged examination, sign them in turn, and return the median wait."""
    stack, chromium = from_tests("stack"), from_tests("browser.chromium")
    with (
        tempfile.TemporaryDirectory() as folder,
        stack.serving(Path(folder) / "serve.log") as server,
        sync_playwright() as playwright,
    ):
        made = [_examined(patient, seed) for seed, patient in enumerate(patients)]
        ready = Examination.objects.filter(pk__in=made, is_analysed=True)
        stack.eventually(lambda: ready.count() == len(made), 300)
        session = stack.session_key(cardiologist)
        page = chromium.new_page(chromium.launch(playwright), server.url, session=session)
        page.goto(f"/examinations/{made[-1]}/")
        waits_ms = []
        for following in reversed(made[:-1]):
            page.wait_for_selector("[data-ready]")
            page.keyboard.press("1")
            page.wait_for_selector("[data-played]")
            page.keyboard.press("w")
            began = time.perf_counter()
            page.keyboard.press("Enter")
            playable = f"[data-examination='{following}'] [data-ready]"
            page.wait_for_function("(part) => document.querySelector(part)", arg=playable)
            waits_ms.append(1000 * (time.perf_counter() - began))
    return statistics.median(waits_ms)


def _examined(patient: Any, seed: int) -> Any:
    for number, place in enumerate(_PLACES):
        audio = example_heart("chest", murmur="mid-systolic", seed=10 * seed + number)
        file = ContentFile(wav_bytes(audio), name="simulated.wav")
        recording, _ = upload_recording(
            actor=patient, patient=patient, kind="chest", file=file, options={"place": place}
        )
    return recording.examination_id
