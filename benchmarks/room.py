"""How far behind the patient's heart the cardiologist is, in two browsers on a real server.

Run as `python -m benchmarks.room`, on a quiet machine. It exits 1 if a bar is missed. A simulated
heart is the microphone, and the video call runs meanwhile. Everything shares one machine, so the
figures hold no network delay and no sound card's input delay.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.server import booked_visit, from_tests, running_server

BARS_MS = {"Capture to trace": 200, "Reconstructed sound": 2000, "Annotation": 150}
WARM_UP_S = 8

_ON_THE_PATIENTS_PAGE = """async () => {
    const { recordHooks } = await import("/static/recordings/record-hooks.js");
    const log = globalThis.log = { blocks: [], notes: {} };
    recordHooks.started.push(({ sensor }) => {
        let origin;
        sensor.on("block", ({ first, samples }) => {
            const start = first - (origin ??= first);
            const end = start + samples.length / sensor.channels;
            log.blocks.push([Date.now(), start / sensor.rateHz, end / sensor.rateHz]);
        });
    });
    const list = document.querySelector("ol.annotations");
    new MutationObserver(() => requestAnimationFrame(() => {
        // The patient sees the mark, and not its wording.
        for (let n = 0; n < list.children.length; n++) log.notes[`#${n}#`] ??= Date.now();
    })).observe(list, { childList: true });
}"""
_ON_THE_CARDIOLOGISTS_PAGE = """async () => {
    const { trace, player } = (await import("/static/visits/room.js")).stage.stethoscope;
    const log = globalThis.log = { paints: [], heard: [], notes: {} };
    trace.on("painted", () => log.paints.push([Date.now(), trace.buffer.endS]));
    setInterval(() => log.heard.push([Date.now(), player.timeS ?? NaN]), 50);
    const noteTime = ({ target }) => log.notes[target.elements.text.value] = Date.now();
    addEventListener("submit", noteTime, true);
}"""


@contextmanager
def _pages_in_an_exam(folder: Path, *, duration_s: int, video: bool) -> Iterator[list[Page]]:
    with ExitStack() as running:
        server = running.enter_context(running_server(WORKERS=1))
        room, chromium, stack = map(from_tests, ("browser.room", "browser.chromium", "stack"))
        visit = booked_visit()
        people = visit.patient, visit.cardiologist
        playwright = running.enter_context(sync_playwright())
        microphone = room.heart_microphone(folder, duration_s + WARM_UP_S + 30)
        pages = []
        for person in people:
            browser = chromium.launch(playwright, microphone=microphone, flags=[room.LOOPBACK])
            running.callback(browser.close)
            pages.append(chromium.new_page(browser, server.url, session=stack.session_key(person)))
            room.join(pages[-1], visit, camera=video)
        patient, cardiologist = pages
        room.let_in(cardiologist, people[0], patient)
        patient.evaluate(_ON_THE_PATIENTS_PAGE)
        cardiologist.evaluate(_ON_THE_CARDIOLOGISTS_PAGE)
        room.start_exam(patient, cardiologist)
        cardiologist.get_by_label("Reconstructed").check()
        room.wait_for_trace(cardiologist, WARM_UP_S)
        yield pages


def _delays_ms(patient: Any, cardiologist: Any) -> dict[str, Any]:
    """Whatever never arrived, or was not being heard, counts as infinitely late."""
    arrived_ms, start_s, end_s = np.array(patient["blocks"]).T
    # When the recording began, by each block's clock. No block can arrive before it is complete,
    # and the fake sound card's clock only ever slips back, when the machine is busy.
    origin_ms = np.minimum.accumulate((arrived_ms - 1000 * end_s)[::-1])[::-1]
    print(f"The fake sound card's clock slipped {np.ptp(origin_ms):.0f} ms, which is left out.")
    captured_ms = origin_ms + 1000 * start_s
    measured = start_s > WARM_UP_S
    painted_ms, shown_s = np.array([*cardiologist["paints"], [np.inf, np.inf]]).T
    # The sample that waits longest is the first that a paint lacks.
    lacking_s = np.unique(shown_s[(shown_s > WARM_UP_S) & (shown_s < end_s[-1] - 0.2)])
    first_shown = np.searchsorted(shown_s, lacking_s, side="right")
    now_ms, heard_s = np.array(cardiologist["heard"]).T
    behind_ms = np.nan_to_num(now_ms - np.interp(heard_s, start_s, captured_ms), nan=np.inf)
    listening = (now_ms > captured_ms[measured][0]) & (now_ms < arrived_ms[-1])
    notes = cardiologist["notes"].items()
    return {
        "Capture to trace": painted_ms[first_shown] - np.interp(lacking_s, start_s, captured_ms),
        "Reconstructed sound": behind_ms[listening],
        "Annotation": [patient["notes"].get(name, np.inf) - sent_ms for name, sent_ms in notes],
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="how long to measure")
    parser.add_argument("--no-video", action="store_true", help="leave the cameras off")
    args = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        _pages_in_an_exam(Path(folder), duration_s=args.seconds, video=not args.no_video) as pages,
    ):
        patient, cardiologist = pages
        for number in range(args.seconds // 2):
            cardiologist.keyboard.press("n")
            cardiologist.keyboard.insert_text(f"#{number}#")
            cardiologist.wait_for_timeout(500)
            cardiologist.keyboard.press("Enter")
            cardiologist.wait_for_timeout(1500)
        captured = patient.evaluate("log")
        cardiologist.wait_for_timeout(1000)
        delays = _delays_ms(captured, cardiologist.evaluate("log"))
    missed = False
    for name, bar_ms in BARS_MS.items():
        median, p95 = np.percentile(delays[name], [50, 95], method="higher")
        missed |= bool(p95 >= bar_ms)
        print(
            f"{name}: median {median:.0f} ms, 95th percentile {p95:.0f} ms "
            f"(bar: {bar_ms}), of {len(delays[name])}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
