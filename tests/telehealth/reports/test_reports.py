import io
import os
import unicodedata
from pathlib import Path

import pypdf
import pytest
import typst
from django.db import IntegrityError, transaction

from signals.simulate.sonar import simulated_exam
from telehealth.accounts.models import User
from telehealth.core.wav import wav_bytes
from telehealth.recordings.annotating import edit_annotation
from telehealth.reports import pdf, services
from telehealth.reports.document import document
from telehealth.reports.models import Addendum, Report
from tests.stack import client_for
from tests.telehealth.reporting import annotated, signed
from tests.telehealth.samples import analysed, uploaded

NAMES = [
    "محمد عبد الله",
    "क्षितिज द्विवेदी",
    "王小明 山田さくら 김민준",
    "שרה כהן",
    "Nguyễn Ελένη Дмитрий",
]
NAMES += ["สมศักดิ์", "தமிழ்ச்செல்வி", "শ্রীমতী", "ኃይሌ"]
MARKUP = '#read("/x") *b* $x$ <b>&amp;</b> {{ 7 }} @ref ]'


def pdf_text(user, report, keep_as=None):
    data = client_for(user).get(f"/api/v1/reports/{report.pk}/pdf/").content
    if keep_as and (folder := os.environ.get("AURICLE_TEST_SCREENSHOTS")):
        Path(folder).mkdir(parents=True, exist_ok=True)
        (Path(folder) / keep_as).write_bytes(data)
    return "\n".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(data)).pages)


def test_a_draft_is_private_and_is_signed_only_as_it_was_seen(cast):
    recording = annotated(cast)
    doctor, patient = client_for(cast.cardiologist), client_for(cast.patient)
    start = f"/patients/{cast.patient.pk}/reports/new/"
    edit = doctor.post(start, {"recording": recording.pk}).url
    assert doctor.post(start, {"recording": recording.pk}).url == edit
    page = Report.objects.get().get_absolute_url()
    assert patient.get(page).status_code == 404
    assert b"Only for me" not in doctor.get(edit).content
    assert b"Choose a conclusion" in doctor.post(f"{page}sign/", follow=True).content

    shared, private = recording.annotations.all()
    anothers = uploaded(cast.other_patient)
    form = {"conclusion": "monitor", "summary": "Again in a year.", "plots": f"{recording.pk}:wave"}
    form |= {"recordings": [recording.pk, anothers.pk], "annotations": [shared.pk, private.pk]}
    preview = doctor.post(edit, form, follow=True).context
    (exam,) = preview["doc"]["exams"]
    assert [plot["text"] for plot in exam["plots"]] == ["", "Harsh 粗い"]
    edit_annotation(actor=cast.cardiologist, annotation=shared, grade=2)
    refusal = doctor.post(f"{page}sign/", {"fingerprint": preview["fingerprint"]}, follow=True)
    assert b"changed after you opened it" in refusal.content
    doctor.post(f"{page}sign/", {"fingerprint": refusal.context["fingerprint"]})
    assert b"Read my report" in patient.get("/").content
    assert b"something to keep an eye on" in patient.get(page).content
    assert b"Read my report" not in patient.get("/").content
    assert cast.patient.recordings.get().reviewed_at


def test_a_signed_report_changes_only_by_addendum(cast):
    recording = annotated(cast)
    report = signed(cast.cardiologist, cast.patient, recording=recording)
    doctor, page = client_for(cast.cardiologist), report.get_absolute_url()
    before = doctor.get(page).context["doc"]
    assert b"cannot change" in doctor.post(f"{page}edit/", {"summary": "Other"}).content
    doctor.post(f"{page}discard/")
    User.objects.update(name="Renamed")
    recording.delete()
    assert doctor.get(page).context["doc"] == before

    assert client_for(cast.patient).post(page, {"text": "I am well."}).status_code == 403
    for _ in range(2):
        doctor.post(page, {"text": "The echo is booked."})
    assert pdf_text(cast.patient, report).count("The echo is booked.") == 1
    for rows, change in (
        (Report.objects, {"summary": ""}),
        (Report.objects, {"signed_at": None, "content": None}),
        (Addendum.objects, {"text": ""}),
    ):
        with pytest.raises(IntegrityError, match="is_fixed"), transaction.atomic():
            rows.update(**change)


def test_automatic_scores_reach_clinicians_only(cast):
    recording = annotated(cast)
    report = signed(cast.cardiologist, cast.patient, recording=recording)
    for user, shown in ((cast.cardiologist, True), (cast.patient, False)):
        page = client_for(user).get(report.get_absolute_url()).content.decode()
        for text in (page, pdf_text(user, report)):
            assert "Heart rate" in text
            assert "holosystolic, 3/6" in text
            assert [word in text for word in ("Murmur probability", "Anomaly")] == [shown, False]
            assert shown or "Automatic" not in text


def test_the_pdf_has_glyphs_for_every_script_without_system_fonts(cast, monkeypatch):
    """PDF/A forbids the missing-glyph box, so Typst refuses to write one with any."""
    compile_typst, fonts = typst.compile, typst.Fonts
    monkeypatch.setattr(
        typst, "compile", lambda *a, **k: compile_typst(*a, **k, pdf_standards="a-2b")
    )
    monkeypatch.setattr(typst, "Fonts", lambda **k: fonts(**k, include_system_fonts=False))
    monkeypatch.setattr(pdf, "_fonts", pdf._fonts.__wrapped__)
    report = signed(cast.cardiologist, cast.patient)
    printed = document(report, report.content, cast.patient)
    pdf.render_pdf(printed | {"patient": " ".join(NAMES), "findings": "\n".join(NAMES) + "\a"})
    with pytest.raises(typst.TypstError, match="could not be displayed"):
        pdf.render_pdf(printed | {"patient": "བསྟན"})


def test_names_and_markup_are_printed_as_they_were_typed(cast):
    recording = annotated(cast)
    cast.patient.name, cast.cardiologist.name = NAMES[0], f"{NAMES[1]} 王小明"
    for person in (cast.patient, cast.cardiologist):
        person.save()
    visit = cast.patient.visits.create(
        cardiologist=cast.cardiologist, starts_at=recording.created_at
    )
    sonar = wav_bytes(simulated_exam(rate_hz=48_000, duration_s=15))
    analysed(cast.patient, sonar, kind="aog", options={"path_length_m": 0.55}, is_simulated=True)
    cast.patient.recordings.update(visit=visit)
    edit_annotation(actor=cast.cardiologist, annotation=recording.annotations.first(), text=MARKUP)
    findings = "\n".join([MARKUP, "", *NAMES, "W" * 200])
    summary = "نفخة خفيفة (2/6). لا داعي للقلق."
    report = signed(
        cast.cardiologist, cast.patient, visit=visit, findings=findings, summary=summary
    )
    services.add_addendum(actor=cast.cardiologist, report=report, text=MARKUP)
    text = unicodedata.normalize("NFKC", pdf_text(cast.cardiologist, report, keep_as="report.pdf"))
    assert text.count(MARKUP) == 3
    assert all(part in text for part in ("王小明", "김민준", "Дмитрий", "Averaged pulse", "m/s"))
    page = client_for(cast.patient).get(report.get_absolute_url()).content.decode()
    assert "<b>" not in page
    assert page.count("&lt;b&gt;&amp;amp;") == 3
