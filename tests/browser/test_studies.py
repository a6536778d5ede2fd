import csv
import io
import zipfile

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from ml.datasets.pairs import load_pairs
from telehealth.recordings.models import Analysis
from telehealth.studies.models import Participant, Study, Trial, TunedModel
from tests.browser.chromium import check_page
from tests.stack import eventually, session_key
from tests.telehealth.samples import uploaded
from tests.telehealth.studies.samples import a_patient, enrolled, model_files, paired_sounds


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def click(page, name):
    named = {"name": name, "exact": True}
    page.get_by_role("link", **named).or_(page.get_by_role("button", **named)).click()


def become(page, user, path):
    """Change who is logged in, which costs far less than another browser."""
    origin = page.evaluate("location.origin")
    page.context.add_cookies([{"name": "sessionid", "value": session_key(user), "url": origin}])
    page.goto(path)


def downloaded(page, name):
    with page.expect_download() as download:
        click(page, name)
    return zipfile.ZipFile(download.value.path())


def create_and_consent(page, cast):
    click(page, "New study")
    page.get_by_label("Title").fill("Earphones <i>at home</i>")
    page.get_by_label("Ethics reference").fill("TEST-2025/01")
    page.get_by_label("Protocol").fill("Compare earphones with a stethoscope.")
    page.get_by_label("Exams:", exact=True).select_option("ear")
    page.get_by_label("Rounds of exams").fill("3")
    page.get_by_label(cast.other_cardiologist.name).check()
    page.get_by_label("Consent form").fill("We would like to compare two ways of listening.")
    check_page(page, "study-new")
    click(page, "Create the study")
    click(page, "Invite a patient")
    page.get_by_label(f"({cast.patient.email})").check()
    page.get_by_label("Age (years)").fill("81")
    page.get_by_label("Sex").select_option("female")
    click(page, "Invite")
    expect(page.locator("h2 .badge")).to_have_text("Invited")

    become(page, cast.patient, "/")
    click(page, "Read about the study")
    check_page(page, "study-consent")
    page.get_by_label("I agree to take part").check()
    click(page, "Take part")
    expect(page.get_by_role("link", name="Record my heart for the study")).to_be_visible()


def enter_references(page, cast, study):
    """One participant's by form, and another's by spreadsheet."""
    first = Participant.objects.get()
    second = enrolled(study, a_patient("Test Volunteer"), age_years=40, sex="male")
    sounds = paired_sounds(1), paired_sounds(2, "holosystolic")
    for participant, (ear, _) in zip((first, second), sounds, strict=True):
        uploaded(participant.patient, ear, kind="ear", is_simulated=True)
    become(page, cast.admin, study.get_absolute_url())
    click(page, first.pseudonym)
    click(page, "Add reference values")
    page.get_by_label("Heart rate").fill("71")
    page.get_by_label("Finding").select_option("normal")
    page.get_by_label("Exam to compare with").select_option(index=1)
    page.get_by_label("upload the stethoscope").set_input_files(file("a.wav", sounds[0][1]))
    click(page, "Save")
    expect(page.get_by_text("Heart rate 71 bpm")).to_be_visible()

    def send(heart_rate):
        table = "Participant;Date;Heart rate;Finding;Device;Stethoscope\n"
        table += f"{second};{timezone.now():%d %b %Y};{heart_rate};Murmur;<b>Buds</b>;b.wav\n"
        page.get_by_label("CSV or XLSX file").set_input_files(file("a.csv", table.encode("utf-16")))
        page.get_by_role("button", name="Preview").click()

    click(page, "Import")
    send("fast")
    expect(page.get_by_role("alert")).to_contain_text("Row 2, column C (Heart rate)")
    eventually(lambda: Analysis.objects.filter(status="ok").count() == 3, 180)
    send("75,5")
    page.get_by_label("Stethoscope files").set_input_files(file("b.wav", sounds[1][1]))
    page.get_by_role("button", name="Import").click()
    measured = [one.patient.recordings.get(kind="ear").analysis.result for one in (first, second)]
    errors = [
        abs(one["heart_rate_bpm"] - true) for one, true in zip(measured, (71, 75.5), strict=True)
    ]
    expect(page.locator("[data-figure=mae]")).to_contain_text(f"{sum(errors) / 2:.2f}")
    expect(page.locator("#differences .point")).to_have_count(2)
    expect(page.get_by_role("rowheader", name="<b>Buds</b>")).to_be_visible()
    check_page(page, "study-agreement")
    eventually(lambda: Analysis.objects.filter(status="ok").count() == 4, 180)


def listen_blind(page, cast):
    click(page, "Listening tests")
    click(page, "New listening test")
    page.get_by_label("Title").fill("First panel")
    page.get_by_label(cast.cardiologist.name).check()
    click(page, "Make the test")
    expect(page.get_by_text("0 of 4")).to_be_visible()
    results = page.url

    become(page, cast.cardiologist, "/")
    click(page, "First panel")
    check_page(page, "study-listen")
    page.get_by_label("Murmur").check()
    click(page, "Save and go on")
    expect(page.get_by_role("alert")).to_have_text("Play the clip before you answer.")
    page.keyboard.press("p")
    for number, trial in enumerate(Trial.objects.all(), 1):
        expect(page.get_by_role("heading", name=f"Clip {number} of 4")).to_be_visible()
        page.wait_for_load_state()
        eventually(lambda: page.locator("audio").evaluate("audio => audio.currentTime"))
        heard = trial.clip.finding == "murmur" and trial.clip.source == "stethoscope"
        page.keyboard.press("3" if heard else "1")
        page.keyboard.press("Enter")
    expect(page.get_by_text("You have answered every clip")).to_be_visible()

    become(page, cast.admin, results)
    click(page, "Close the test and see the results")
    click(page, "Close the test")
    expect(page.locator("[data-figure=earphones]")).to_contain_text("50%")
    expect(page.locator("[data-figure=stethoscope]")).to_contain_text("100%")
    expect(page.locator("#by-listener .bars .point")).to_have_count(2)
    check_page(page, "study-listening-results")


def export(page, cast, folder):
    click(page, "Export")
    click(page, "Build an export")
    expect(page.get_by_text("Participants: 2. Exams: 2. Stethoscope pairs: 2.")).to_be_visible()
    expect(page.get_by_role("link", name="Tables and sound")).to_have_count(0)
    tables = downloaded(page, "Tables")
    assert not [name for name in tables.namelist() if name.endswith(".wav")]
    answers = list(csv.DictReader(io.StringIO(tables.read("listening.csv").decode("utf-8-sig"))))
    assert sum(one["answer"] == one["finding"] for one in answers) == 3

    become(page, cast.other_cardiologist, page.url)
    downloaded(page, "Tables and sound").extractall(folder)
    people = [pair.person for pair in load_pairs(folder)]
    assert people == sorted(one.pseudonym for one in Participant.objects.all())
    return people


def switch_model_and_back(page, cast, tuned_on):
    become(page, cast.admin, "/studies/")
    click(page, "Models")
    click(page, "Register a model")
    files = model_files(tuned_on=tuned_on)
    page.get_by_label("Name").fill("Stand-in")
    page.get_by_label("reconstruction.onnx").set_input_files(file("a.onnx", files["network"]))
    page.get_by_label("reconstruction.json").set_input_files(file("a.json", files["manifest"]))
    click(page, "Register")
    expect(page.locator("#unheard")).to_contain_text("1 pair from 1 person")
    expect(page.locator("#heard")).to_contain_text("1 pair from 1 person")
    check_page(page, "study-model")
    click(page, "Switch to this model")
    click(page, "Re-analyse")
    ears = Analysis.objects.filter(recording__kind="ear", status="ok")
    eventually(lambda: ears.count() == 4, 180)
    versions = [one.result["versions"]["reconstruction"] for one in ears]
    assert [one == TunedModel.objects.get().version for one in versions] == [1, 1, 0, 0]
    page.reload()
    click(page, "Switch back to it")
    expect(page.locator("[data-figure=outdated]")).to_have_text("2")


@pytest.mark.timeout(600)
def test_a_study_from_its_creation_to_its_export_and_a_tuned_model(open_page, cast, tmp_path):
    page = open_page(cast.admin, "/studies/")
    create_and_consent(page, cast)
    enter_references(page, cast, Study.objects.get())
    listen_blind(page, cast)
    people = export(page, cast, tmp_path)
    switch_model_and_back(page, cast, tuned_on=people[:1])
