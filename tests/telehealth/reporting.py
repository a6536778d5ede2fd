"""A reviewed recording and a signed report, for the tests of reports and of privacy."""

from telehealth.recordings.annotating import add_annotation
from telehealth.reports import cautions, content, services
from tests.telehealth.samples import analysed, chest_wav


def annotated(cast):
    """Analysed, with one shared annotation and one private."""
    made = analysed(cast.patient, chest_wav(murmur="holosystolic"))
    where = {"actor": cast.cardiologist, "recording": made}
    murmur = {"label": "murmur", "timing": "holosystolic", "grade": 3, "text": "Harsh 粗い"}
    add_annotation(**where, onset_s=2, duration_s=0.5, is_wording_shared=True, **murmur)
    add_annotation(**where, onset_s=3, label="note", text="Only for me", is_private=True)
    return made


def signed(
    author,
    patient,
    *,
    findings="Loud at the apex.",
    summary="Please come in.",
    plots=("wave", "beat"),
    **subject,
):
    report = services.start_report(actor=author, patient=patient, **subject)
    report.conclusion, report.findings, report.summary = "further_care", findings, summary
    report.plots = [f"{one.pk}:{name}" for one in report.recordings.all() for name in plots]
    report.save()
    services.sign(
        report=report,
        fingerprint=content.fingerprint(content.gather(report)),
        weighed=cautions.digest(cautions.cautions(report)),
    )
    return report
