"""How long an emergency takes to reach the screen, the banner and the pager, under each fault."""

import argparse
import contextlib
import os
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import django
from playwright.sync_api import sync_playwright

from benchmarks.server import from_tests
from telehealth.serving.embedded_redis import free_port

BAR_S = 15
_PATIENCE_S = 120
# From the tick to the first frame in which the advice has been laid out.
_TIME_ADVICE = """async (box) => {
    const began = performance.now();
    box.click();
    await new Promise(requestAnimationFrame);
    if (!box.closest("label").nextElementSibling.offsetHeight) throw new Error("No advice");
    return (performance.now() - began) / 1000;
}"""


class Trial:
    """A clinic, with the patient's and the doctor's pages open in Chromium."""

    def __init__(self, stack: contextlib.ExitStack, browser: Any, **variables: object) -> None:
        self.faults, self._browser = from_tests("hospital.faults"), browser
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.clinic = self.faults.Clinic(stack, folder, **variables)
        self.is_in_time = True
        self.doctor = self.open(self.clinic.doctor, "/on-call/")
        stack.callback(self.doctor.close)

    def open(self, client: Any, path: str) -> Any:
        session = client.cookies["sessionid"]
        page = from_tests("browser.chromium").new_page(
            self._browser, self.clinic.url, session=session
        )
        page.goto(path)
        return page

    def report(self, name: str, fault: Any, session: Any = None) -> None:
        """Tick chest pain on a form that was opened before the fault began."""
        form = self.open(session or self.clinic.patient, "/symptoms/")
        with contextlib.closing(form), fault:
            advice_s = form.get_by_label("tightness in my chest").evaluate(_TIME_ADVICE)
            self._time(
                name,
                f"{advice_s:.2f}",
                lambda: form.locator("form.symptoms").evaluate("(form) => form.requestSubmit()"),
            )
        self._tidy()

    def record(self, name: str, fault: Any) -> None:
        """Upload a simulated heart at 31 bpm."""
        sound = self.faults.slow_heart()
        with fault:
            self._time(f"{name}: 31 bpm", "", lambda: self.clinic.patients_api.upload(sound))
        self._tidy()

    def _time(self, name: str, advice: str, act: Callable[[], object]) -> None:
        clinic, banner = self.clinic, self.doctor.locator("#announcements .error")
        earlier, began = set(clinic.pages), time.monotonic()
        act()
        took: dict[str, float] = {}
        while len(took) < 3 and time.monotonic() - began < _PATIENCE_S:
            if "item" not in took and clinic.open_items():
                took["item"] = time.monotonic() - began
            if banner.count():
                took.setdefault("banner", time.monotonic() - began)
            for item in set(clinic.pages) - earlier:
                took["pager"] = clinic.pages[item] - began
            time.sleep(0.2)
        times_s = [took.get(each, float("inf")) for each in ("item", "banner", "pager")]
        self.is_in_time &= max(times_s) <= BAR_S
        figures = "".join(f"{each:8.1f}" for each in times_s)
        print(f"{name:44}{advice:>8}{figures}{'  MISSED' * (max(times_s) > BAR_S)}", flush=True)

    def _tidy(self) -> None:
        self.clinic.wait_for_health()
        self.clinic.close_items()
        self.doctor.reload()


@contextlib.contextmanager
def importing(trial: Trial, count: int) -> Iterator[None]:
    """From when an import is confirmed. Afterwards, wait until its emails have begun to go."""
    rows = (f"Test Person {n},person{n}@test.example,N{n}\n" for n in range(count))
    content = f"Name,Email,Record number\n{''.join(rows)}".encode()
    page = trial.open(trial.clinic.admin, "/people/import/")
    page.locator("input[type=file]").set_input_files(
        {"name": "list.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.locator("form:has(input[type=file]) button").click()
    page.locator("[name=invites]").check()
    form = page.locator("form:has([name=fingerprint])")
    fields = form.evaluate("(form) => Object.fromEntries(new FormData(form))")
    page.close()
    del fields["csrfmiddlewaretoken"]  # the client has its own
    letters = trial.clinic.mail.letters
    confirmed = trial.clinic.admin.post("/people/import/", data=fields, timeout=600)
    assert confirmed.status_code == 302, "The import was not accepted."
    yield
    from_tests("stack").eventually(lambda: trial.clinic.mail.letters > letters + 20, 180)


@contextlib.contextmanager
def long_recording(trial: Trial) -> Iterator[None]:
    api = trial.clinic.patients_api
    pk = api.upload(trial.faults.slow_heart(duration_s=1795, bpm=72)).json()["id"]

    def analysis() -> Any:
        return api.http.get(f"recordings/{pk}/").json()["analysis"]

    from_tests("stack").eventually(lambda: analysis()["progress"] > 0)
    yield
    done = "has ended" if analysis()["result"] else "is still being analysed"
    print(f"  Emails sent so far: {trial.clinic.mail.letters:,}. The long file {done}.")


@contextlib.contextmanager
def logged_out(client: Any) -> Iterator[None]:
    client.post("/accounts/logout/")
    yield


@contextlib.contextmanager
def killed(trial: Trial, word: str) -> Iterator[None]:
    trial.clinic.part(word).kill()
    yield


def under_each_fault(trial: Trial, patients: int) -> None:
    clinic, faults = trial.clinic, trial.faults
    trial.report("Nothing is wrong", contextlib.nullcontext())
    trial.record("Nothing is wrong", contextlib.nullcontext())
    trial.report("The mail server is silent", faults.silent_mail(clinic))
    trial.record("The mail server is silent", faults.silent_mail(clinic))
    trial.report("Another webhook receiver hangs", faults.hanging_webhook(clinic))
    trial.report("Redis hangs", faults.frozen(clinic, "-server"))
    session = clinic.log_in("patient")
    trial.report("The login has lapsed", logged_out(session), session)
    trial.report("The scheduler dies", killed(trial, " beat "))
    trial.record("The live worker freezes", faults.frozen(clinic, "live@"))
    trial.report(f"{patients:,} patients are imported", importing(trial, patients))
    trial.record("Welcome emails and a 30-minute file", long_recording(trial))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--patients", type=int, default=5000)
    options = parser.parse_args()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    with contextlib.ExitStack() as running:
        url = f"postgres://a:{secrets.token_hex()}@127.0.0.1:{free_port()}/" * options.postgres
        if url:
            server = running.enter_context(from_tests("postgres").running_postgres(url))
            for name in ("large", "small"):
                server.create_database(name)
        browser = from_tests("browser.chromium").launch(running.enter_context(sync_playwright()))
        print(f"{'Seconds, while':44}{'advice':>8}{'item':>8}{'banner':>8}{'pager':>8}")
        with contextlib.ExitStack() as stack:
            large = Trial(stack, browser, DATABASE_URL=url and f"{url}large")
            under_each_fault(large, options.patients)
        with contextlib.ExitStack() as stack:
            small = Trial(stack, browser, DATABASE_URL=url and f"{url}small", disk_mb=160)
            small.report("The disk is full", small.faults.full_disk(small.clinic))
    return int(not (large.is_in_time and small.is_in_time))


if __name__ == "__main__":
    sys.exit(main())
