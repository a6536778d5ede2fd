"""Names and languages as people really have them."""

import itertools
from datetime import date

import pytest

from telehealth.accounts.duplicates import Lookalikes, likely_duplicates
from telehealth.accounts.models import User
from telehealth.accounts.services import update_person
from telehealth.reports.exchange import fhir
from tests.stack import client_for
from tests.telehealth.importing import Importing
from tests.telehealth.test_spreadsheets import calls_made

BORN = date(1950, 1, 1)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Ana García", "ana garcia"),
        ("Ana Garcia", "ANA GARCÍA"),
        ("Lis Søndergård", "sondergard lis"),
        ("Siobhán O’Neill", "siobhan o'neill"),
        ("Siobhan O'Neill", "Siobha\u0301n ONeill"),
        ("Łukasz Groß", "lukasz gross"),
        ("Наталья Иванова", "наталья ИВАНОВА"),
    ],
)
def test_a_search_and_the_duplicate_check_fold_alike(cast, name, typed):
    update_person(actor=cast.admin, person=cast.patient, name=name)
    admin = client_for(cast.admin)
    assert list(admin.get("/people/", {"q": typed}).context["page"]) == [cast.patient]
    assert admin.get("/api/v1/patients/", {"q": typed}).json()["count"] == 1
    assert likely_duplicates(cast.admin, typed, None) == [cast.patient]


def born_on_one_day(count):
    parts = ["".join(letters) for letters in itertools.product("bdfgklmnprst", "aeiou", "lnrs")]
    names = (f"Maria {parts[at % 240]}{parts[at // 240]}{parts[at % 233]}" for at in range(count))
    return [User(name=name, birth_date=BORN) for name in names]


def test_the_duplicate_check_grows_with_the_list_and_still_finds_a_slip():
    def cost(count):
        people = born_on_one_day(count)
        known = Lookalikes(people)
        return calls_made(lambda: [known.of(one.name, BORN) for one in people])

    assert cost(1500) < 12 * cost(150)
    wanted = User(name="Maria Fernandez", birth_date=BORN)
    known = Lookalikes([*born_on_one_day(1500), wanted])
    for slip in ("Maria Fernandes", "Maria Fernadez", "Mario Ferandez", "Maria Fernandez Lopez"):
        assert wanted in known.of(slip, BORN)
    assert not known.of("Maria Fernandes", date(1951, 1, 1))


def test_any_language_is_kept_and_the_pages_fall_back_to_english(cast):
    tags = {"Somali": "so", "Haitian Creole": "ht", "Mandarin": "cmn", "Cantonese": "yue"}
    tags |= {"Tagalog": "tl", "Español": "es", "pt_BR": "pt-br", "hmn": "hmn", "deu": "de"}
    rows = (f"Person {tag},{tag}@test.example,{name}\n" for name, tag in tags.items())
    page = Importing(
        cast.admin, "/people/import/", f"name,email,language\n{''.join(rows)}".encode()
    )
    assert "language Haitian Creole" in page.text
    page.confirm()
    assert [User.objects.get(name=f"Person {tag}").language for tag in tags.values()] == [
        *tags.values()
    ]
    assert "Log out" in client_for(User.objects.get(language="so")).get("/").text
    bad = b"name,email,language\nA,a@test.example,Englsh\nB,b@test.example,English and Polish"
    assert Importing(cast.admin, "/people/import/", bad).problems.count("not one language") == 2

    doctor, path = client_for(cast.cardiologist), f"/api/v1/patients/{cast.patient.pk}/"
    for tag, status in (("x1", 400), ("ksw-MM", 200)):
        assert doctor.patch(path, {"language": tag}, "application/json").status_code == status
    form = doctor.get(f"/patients/{cast.patient.pk}/details/").text
    assert "Speaks S" in form
    assert '<option value="ksw-mm" selected>' in form
    cast.patient.refresh_from_db()
    assert "ksw-mm" in str(fhir.bundle(cast.patient))


def test_a_patient_with_no_date_of_birth_is_asked_before_an_exam(cast):
    patient, path = client_for(cast.patient), "/account/birth-date/"
    pages = ("/record/", "/chest/", f"/patients/{cast.patient.pk}/arteries/exam/")
    assert all(path in patient.get(page).text for page in pages)
    assert "Check the year" in patient.post(path, {"birth_date": "2999-01-01"}).text
    assert patient.post(f"{path}?next=/chest/", {"birth_date": "1950-04-03"}).url == "/chest/"
    assert (
        patient.post(f"{path}?next=//a.example/", {"birth_date": "2001-01-01"}).url == "/account/"
    )
    assert User.objects.get(pk=cast.patient.pk).birth_date == date(1950, 4, 3)
    assert not any(path in patient.get(page).text for page in pages)
