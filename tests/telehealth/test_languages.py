"""Spanish on every page, email and piece of advice of a patient's, and nowhere else."""

import gettext
import io
import re
import shutil
from pathlib import Path

import pytest
from django.conf import settings
from django.core.management import call_command
from django.utils import translation
from pypdf import PdfReader

from ml.artery import advice as artery
from ml.artery.repeats import combine
from ml.heart import wording as heart
from signals.messages import Audience, declared_messages, from_english
from signals.pcg.labels import Source
from telehealth.accounts import mail as account_mail
from telehealth.accounts.models import User
from telehealth.arteries.demo import add_demo
from telehealth.clinic.models import Clinic
from telehealth.exams.registry import exam_kinds
from telehealth.hardware.kit import save_kit
from telehealth.languages.text import translated
from telehealth.visits import links, login_links, mail
from tests.conftest import ROOT, skip_outside_ci
from tests.english import in_english, texts_of
from tests.stack import client_for
from tests.telehealth.access import world
from tests.telehealth.access.test_walk import addresses
from tests.telehealth.jobs import run_jobs
from tests.telehealth.results import with_result

HOLE = re.compile(r"\{(\w+)\}")
TYPED = (world.FINDING, "Please come in.", "I agree.", "Test study", "Test plug in board", "TEST-1")
NOTICE = "Traducido por un modelo de lenguaje"


def speaking(person, language):
    User.objects.filter(pk=person.pk).update(language=language)
    person.refresh_from_db()
    return client_for(person)


def test_the_catalogues_are_whole_and_compiled(settings, tmp_path):
    """To mend it, run `manage.py translate`, fill in the Spanish, and run that again."""
    if not shutil.which("msgfmt"):
        skip_outside_ci("GNU gettext is not installed.")
    shipped, fresh = Path(settings.LOCALE_PATHS[0]), tmp_path / "locale"
    shutil.copytree(shipped, fresh, ignore=shutil.ignore_patterns("*.mo"))
    settings.LOCALE_PATHS = [fresh]
    call_command("translate")
    for catalogue in fresh.glob("*/*/*.po"):
        assert not re.findall(
            r'msgid (".+")\n(?:msgid_plural.*\n)?msgstr\S* ""', catalogue.read_text()
        )
    for made in fresh.glob("*/*/*.?o"):
        assert made.read_bytes() == (shipped / made.relative_to(fresh)).read_bytes(), made.name


@pytest.mark.parametrize("domain", ["django", "djangojs"])
def test_each_translation_keeps_its_parameters(domain):
    catalogue = gettext.translation(domain, settings.LOCALE_PATHS[0], ["es"])._catalog
    holed = [key for key in catalogue if isinstance(key, str) and HOLE.search(key)]
    assert holed
    for english in holed:
        assert set(HOLE.findall(english)) == set(HOLE.findall(catalogue[english])), english


def test_every_message_that_a_patient_may_read_is_in_spanish():
    exam_kinds()
    ours = [one for one in declared_messages() if not one.code.startswith("hum.")]
    readable = [one for one in ours if one.audience is not Audience.CARDIOLOGIST]
    assert len(readable) > 100
    with translation.override("es"):
        same = {one.code for one in readable if translation.gettext(one.template) == one.template}
    assert same == {"joined", "verbatim"}


def test_advice_is_translated_however_it_was_put_together():
    obstacles = [None, "gap", *(source.name.lower() for source in Source if source != Source.HEART)]
    made = [
        *(heart.refused(obstacle, kind) for obstacle in obstacles for kind in ("ear", "chest")),
        *(combine(pwvs).advice for pwvs in ([6, 6.9], [6, 6.9, 7])),
        artery.rate_too_low(8000, (5000, 7000)),
    ]
    with translation.override("es"):
        assert not in_english(map(translated, made))
    assert list(map(translated, made)) == made


def test_english_that_was_stored_without_codes_is_translated_and_none_of_it_is_lost():
    stored = [
        "Found 30 heartbeats, at 71 a minute. Only the pulse could be heard, not the heart sounds.",
        "The right earbud is not in the ear. Put it in. Then try again.",
        "12% of the recording was left out, mostly for a voice.",
        "The heartbeat is too faint or unclear to measure. Hold the stethoscope firmly and still "
        "on bare skin. Then record again.",
        "Interval between beats, from 600 to 900 ms",
    ]
    assert [from_english(text) for text in stored] == stored
    with translation.override("es"):
        assert not in_english(translated(from_english(text)) for text in stored)
        assert translated(from_english("A new warning. Then record again.")).startswith(
            "A new warning. "
        )


@pytest.mark.sqlite_only
def test_no_page_or_email_of_a_patients_has_english(cast, mailoutbox):
    objects = world.all_objects(cast)
    patient, visit, client = cast.patient, objects["visit"], speaking(cast.patient, "es-mx")
    add_demo(patient, cast.cardiologist)
    run_jobs("recordings.")
    poor = {"status": "poor_signal", "message": heart.refused("voice", "ear")}
    for kind in ("ear", "ear", "chest", "chest", "aog", "aog"):
        with_result(patient, poor, kind=kind)
    with_result(patient, {"heart_rate_bpm": 25})
    paths = [path for path in addresses(objects).values() if not path.startswith("/api/")]
    paths += [
        one.get_absolute_url() for one in (*patient.recordings.all(), *patient.urgent_items.all())
    ]
    paths += ["/accounts/password/change/", "/accounts/2fa/", f"{objects['recording'].pk}/nowhere"]
    pages = {path: client.get(path) for path in paths}
    save_kit(patient=patient, items=["earphones"])
    pages |= {f"{path} with a kit": client.get(path) for path in paths}
    visitor = client_for(None)
    for path in (links.link_for(visit, patient), login_links.link_for(visit, patient)):
        pages[path] = visitor.get(path)
    for path in ("/accounts/login/", "/accounts/password/reset/"):
        pages[path] = visitor.get(path, headers={"Accept-Language": "es"})
    shown = {path: page for path, page in pages.items() if "html" in page.get("Content-Type", "")}
    found = {path: in_english(texts_of(page.text), TYPED) for path, page in shown.items()}
    left = {text: path for path, texts in found.items() for text in texts}
    assert not left, "\n".join(f"{path}: {text}" for text, path in left.items())
    assert sum(page.status_code == 200 and NOTICE in page.text for page in shown.values()) > 60

    pdf = client.get(f"/api/v1/reports/{objects['report'].pk}/pdf/").content
    printed = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert printed.index("Qué pasa ahora") < printed.index("Hallazgos")

    Clinic.objects.update(phone="+441234567890")
    for notice in (mail.Notice.BOOKED, mail.Notice.MOVED, mail.Notice.REMINDER):
        mail.notify(visit, notice, [patient], actor=None)
    for letter in (
        account_mail.WELCOME,
        account_mail.PASSWORD_RESET,
        account_mail.TWO_FACTOR_RESET,
    ):
        account_mail.send(letter, patient, caused_by=None)
    mailoutbox.clear()
    run_jobs("email.")
    theirs = [message for message in mailoutbox if message.to == [patient.email]]
    assert len(theirs) > 6
    assert all(NOTICE in message.body for message in theirs)
    assert not in_english(line for m in theirs for line in (m.subject, *m.body.splitlines()))
    assert not any(NOTICE in message.body for message in mailoutbox if message not in theirs)


def test_the_api_and_staff_keep_to_english(cast):
    client, spanish = speaking(cast.patient, "es"), {"Accept-Language": "es"}
    poor = with_result(cast.patient, {"status": "poor_signal", "message": heart.SILENT})
    assert "La grabación está en silencio" in client.get(poor.get_absolute_url()).text
    fetched = client.get(f"/api/v1/recordings/{poor.pk}/", headers=spanish).json()
    assert fetched["analysis"]["result"]["message"] == heart.SILENT
    refused = client.post("/api/v1/recordings/stream/", {}, headers=spanish).json()
    assert refused["kind"] == ["This field is required."]
    page = speaking(cast.cardiologist, "es").get(poor.get_absolute_url(), headers=spanish).text
    assert (heart.SILENT in page, NOTICE in page) == (True, False)


def test_the_record_decides_and_the_footer_changes_it(cast):
    client = speaking(cast.patient, "pl")
    assert "Hello" in client.get("/", headers={"Accept-Language": "es"}).text
    page = client.post("/account/language/", {"language": "es", "next": "/"}, follow=True).text
    assert ("Hola" in page, '<html lang="es">' in page, NOTICE in page) == (True, True, True)
    client.post("/account/language/", {"language": "xx"})
    cast.patient.refresh_from_db()
    assert cast.patient.language == "es"
    assert client.cookies[settings.LANGUAGE_COOKIE_NAME].value == "es"


def test_no_text_is_marked_inside_an_f_string():
    """gettext does not look there, so the text would stay in English."""
    marked = re.compile(r"""f["'].*\{(_|gettext\w*)\(["']""")
    sources = (
        path for top in ("telehealth", "ml", "signals") for path in (ROOT / top).rglob("*.py")
    )
    assert [path.name for path in sources if marked.search(path.read_text())] == []
