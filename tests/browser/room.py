"""Getting two browsers into a visit, for the browser tests and the benchmark."""

from functools import cache

from django.conf import settings
from django.utils import timezone
from playwright.sync_api import expect

from telehealth.core.wav import wav_bytes
from telehealth.heart.demo import simulated_ear
from telehealth.visits.models import Visit

LOOPBACK = "--allow-loopback-in-peer-connection"
HEART_RATE_BPM = 66


@cache
def flags():
    """Chromium's flags for a small, slow camera: encoding video is most of what a call costs."""
    camera = settings.DATA_DIR / "camera.y4m"
    frames = (b"FRAME\n" + bytes([grey]) * 64 * 48 + b"\x80" * 32 * 48 for grey in (110, 120))
    camera.write_bytes(b"YUV4MPEG2 W64 H48 F4:1 Ip A1:1 C420jpeg\n" + b"".join(frames))
    return (f"--use-file-for-fake-video-capture={camera}", LOOPBACK)


def heart_microphone(folder, duration_s=60):
    heart = simulated_ear(
        duration_s=duration_s, rate_hz=48_000, heart_rate_bpm=HEART_RATE_BPM, seed=1
    )
    (folder / "heart.wav").write_bytes(wav_bytes(heart))
    return folder / "heart.wav"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def book(cast):
    return Visit.objects.create(
        patient=cast.patient, cardiologist=cast.cardiologist, starts_at=timezone.now()
    )


def join(page, visit, *, camera=False):
    page.goto(f"/visits/{visit.pk}/room/")
    expect(button(page, "Join the visit")).to_be_enabled()
    if not camera:
        button(page, "Camera off").click()
    button(page, "Join the visit").click()


def let_in(cardiologist, person, page):
    button(cardiologist, f"Let {person.name} in").click()
    expect(page.locator("#inside")).to_be_visible()


def enter_room(open_page, cast, *, microphone=None, **patient_options):
    """A new visit with its patient and cardiologist inside, cameras off. Returns all three."""
    visit = book(cast)
    patient = open_page(cast.patient, microphone=microphone, flags=flags(), **patient_options)
    cardiologist = open_page(cast.cardiologist, flags=flags())
    for page in (patient, cardiologist):
        join(page, visit)
    let_in(cardiologist, cast.patient, patient)
    return visit, patient, cardiologist


def start_exam(patient, cardiologist, label="Heart (earphones)"):
    """Start a visit's first exam, to which the patient agrees."""
    cardiologist.get_by_label("Kind of exam").select_option(label=label)
    if (length := cardiologist.get_by_label("Longest silence")).is_visible():
        length.select_option("1800")  # a benchmark may run for minutes
    button(cardiologist, "Start exam").click()
    button(patient, "I agree").click()


def wait_until(page, script, argument=None):
    """`wait_for_function` evaluates a string in the page, which the pages' policy forbids."""
    for _ in range(360):
        if value := page.evaluate(script, argument):
            return value
        page.wait_for_timeout(250)
    raise AssertionError(f"It never happened: {script}")


def traced_s(page):
    return float(page.locator("#trace").get_attribute("data-end-s") or 0)


def wait_for_trace(page, seconds):
    wait_until(page, "s => document.getElementById('trace').dataset.endS >= s", seconds)


def wait_for_video(page, count=1):
    """Until new frames have been decoded from each of `count` other people."""
    frames = """() => [...document.querySelectorAll("figure.tile video:not([hidden])")]
        .map((video) => video.getVideoPlaybackQuality().totalVideoFrames)"""
    expect(page.locator("figure.tile video:not([hidden])")).to_have_count(count)
    before = page.evaluate(frames)
    wait_until(
        page, f"was => ({frames})().filter((n, i) => n > was[i] + 2).length == {count}", before
    )
