"""Every field, message and plot of every kind, as each lay reader, through each way out."""

import dataclasses
import io
import itertools
import json
import re
import subprocess
import sys
import types
import typing
import uuid
import zipfile
from collections.abc import Mapping

import pytest
from django.core.files.base import ContentFile
from django.db import transaction
from pypdf import PdfReader

from ml.core.fields import audiences
from ml.heart.result import HeartResult
from signals.messages import Audience, Message, as_message, declared_messages
from telehealth.accounts.services import create_person
from telehealth.exams import registry
from telehealth.privacy.archive import write_archive
from telehealth.recordings.analysing import finish
from telehealth.recordings.results import result_for
from telehealth.visits import invitations, room
from telehealth.visits.scheduling import book_visit
from tests.conftest import ROOT
from tests.stack import client_for
from tests.telehealth import helpers
from tests.telehealth.reporting import signed
from tests.telehealth.results import with_result
from tests.telehealth.samples import analysed, chest_wav, ear_wav
from tests.telehealth.sockets import receive

KINDS = ("ear", "chest", "aog", "fit")
# Values that pages look up, and so must be real.
REAL = {"place": "aortic", "site": "aortic"}
REAL |= {"site_pair": "neck-wrist", "posture": "sitting", "rejected": "edge", "method": "foot"}
REAL |= {"channel_names": None, "channel": 0, "distinct_channels": (0,), "sensor": None}
REAL |= {"path_words": None}


class Filler:
    """Gives each field a value of its own, and notes the least audience that may see it."""

    def __init__(self):
        self.marks, self._numbers = {}, itertools.count(7001)

    def filled(self, of, audience=Audience.GUEST, depth=0, **known):
        hints, given = typing.get_type_hints(of), REAL | known
        return of(
            **{
                name: given[name]
                if name in given
                else self._value(hints[name], name, max(audience, own), depth, known)
                for name, own in audiences(of).items()
            }
        )

    def _value(self, hint, name, audience, depth, known):
        origin, within = typing.get_origin(hint), typing.get_args(hint)
        if origin in (types.UnionType, typing.Union):
            return self._value(within[0], name, audience, depth, known)
        if origin is typing.Literal:
            return within[-1]
        if origin is Mapping:
            return {}
        if origin is tuple:
            items = [one for one in within if one is not ...]
            if depth and items[0] is HeartResult:
                return ()
            return tuple(self._value(one, name, audience, depth, known) for one in items)
        if dataclasses.is_dataclass(hint):
            return self.filled(hint, audience, depth + 1, **known)
        if hint is bool:
            return True
        number = next(self._numbers) * 1000 + 137
        self.marks[str(number)] = name, audience
        return {Message: as_message(f"zq{number}"), str: f"zq{number}"}.get(hint) or hint(number)


@pytest.fixture
def visit_with_guest(cast):
    doctor = cast.cardiologist
    visit = book_visit(actor=doctor, patient=cast.patient, cardiologist=doctor)
    guest = create_person(actor=None, email="g@test.example", name="Test Guest", role="guest")
    invitations.invite_guest(actor=cast.patient, visit=visit, name="Aunt", email=guest.email)
    room.take_seat(user=guest, visit=visit, page=uuid.uuid4(), media={})
    room.admit(actor=doctor, visit=visit, person_id=guest.pk)
    return visit, guest


def stored(patient, visit, kind):
    """A recording whose result has every field and says every message, with what is kept back."""
    result_type, filler = registry.exam_kind(kind).pipeline.result_type, Filler()
    result = filler.filled(result_type, kind=kind, status="ok", schema_version=3)
    said = [one for one in declared_messages() if one.code not in ("joined", "verbatim")]
    recording = patient.recordings.create(kind=kind, state="stored", original="x", visit=visit)
    recording.original.save("none.wav", ContentFile(chest_wav()))
    analysis = recording.analysis = recording.analyses.create()
    recording.save()
    with transaction.atomic():
        finish(analysis, dataclasses.replace(result, warnings=(*result.warnings, *said)), {})
    names = [*result_type.plot_audiences, "beat_picture", "beat_intervals", "undeclared"]
    plots = {name: [] if name in result_type.plot_audiences else ["zq-plot"] for name in names}
    analysis.plots.save("plots.json", ContentFile(json.dumps(plots)))
    recording.refresh_from_db()
    clinical = [one for one in said if one.audience is Audience.CARDIOLOGIST]
    kept_back = {
        text: (one.code, one.audience) for one in clinical for text in (one[:50], f'"{one.code}"')
    }
    public = " ".join(one for one in said if one not in clinical)
    kept_back = {text: about for text, about in kept_back.items() if text not in public}
    return recording, filler.marks | kept_back | {"zq-plot": ("plots", Audience.CARDIOLOGIST)}


def ways_out(stack, user, client, recording):
    """All that each route and the socket give a person of a recording, by the way's name."""
    pk, patient = recording.pk, recording.patient_id
    paths = [
        "/",
        f"/recordings/{pk}/",
        f"/recordings/{pk}/summary/",
        f"/visits/{recording.visit_id}/",
    ]
    paths += [f"/examinations/{recording.examination_id}/", f"/patients/{patient}/arteries/"]
    paths += [f"/patients/{patient}/"]
    api = ["recordings", f"recordings/{pk}", "analyses", f"analyses/{recording.analysis_id}"]
    api += [f"analyses/{recording.analysis_id}/plots", "examinations", f"patients/{patient}/fhir"]
    answers = {path: client.get(path) for path in (*paths, *(f"/api/v1/{one}/" for one in api))}
    got = {path: one.text for path, one in answers.items() if one.status_code == 200}
    with stack.socket(f"/ws/v1/recordings/{pk}/", session=helpers.session_of(client)) as socket:
        got["socket"] = json.dumps(receive(socket, "recording"))
    for report in recording.reports.all() if user.role != "guest" else ():
        got["report"] = client.get(report.get_absolute_url()).text
        pdf = client.get(f"/api/v1/reports/{report.pk}/pdf/?appendix=1").content
        got["pdf"] = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    write_archive(user, copy := io.BytesIO())
    archive = zipfile.ZipFile(copy)
    return got | {n: archive.read(n).decode() for n in archive.namelist() if n.endswith(".json")}


@pytest.mark.sqlite_only
@pytest.mark.parametrize("kind", KINDS)
def test_nothing_reaches_a_reader_who_is_not_its_audience(stack, cast, visit_with_guest, kind):
    visit, guest = visit_with_guest
    recording, marks = stored(cast.patient, visit, kind)
    if recording.exam_kind.is_clinical:
        signed(cast.cardiologist, cast.patient, recording=recording, plots=())
    assistant, carership = helpers.an_assistant(), helpers.carership_of(cast.patient)
    readers = [
        (Audience.GUEST, guest, client_for(guest)),
        (Audience.PATIENT, cast.patient, client_for(cast.patient)),
        (Audience.PATIENT, assistant, client_for(assistant)),
        (Audience.PATIENT, carership.carer, helpers.acting(carership)),
    ]
    for reader, user, client in readers:
        got = ways_out(stack, user, client, recording)
        assert {"socket", f"/recordings/{recording.pk}/summary/"} <= got.keys()
        leaks = {
            (way, name)
            for mark, (name, audience) in marks.items()
            for way, text in got.items()
            if audience > reader and mark in text
        }
        assert not leaks
        allowed = [mark for mark, (_, audience) in marks.items() if audience <= reader]
        assert [mark for mark in allowed if mark not in got["socket"]] == []
        shown = json.loads(got["socket"])["recording"]["analysis"]["result"]
        hidden = audiences(recording.exam_kind.pipeline.result_type).items()
        assert {shown[name] for name, audience in hidden if audience > reader} <= {None}
    whole = client_for(cast.cardiologist).get(f"/api/v1/recordings/{recording.pk}/").text
    assert [mark for mark in marks if mark.isdecimal() and mark not in whole] == []


def test_a_new_field_with_no_audience_reaches_neither(cast, monkeypatch):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Extended(HeartResult):
        hunch: str | None = None

    kind = registry.exam_kind("chest")
    pipeline = dataclasses.replace(kind.pipeline, result_type=Extended)
    monkeypatch.setitem(
        registry.exam_kinds(), "chest", dataclasses.replace(kind, pipeline=pipeline)
    )
    analysis = with_result(cast.patient, {"hunch": "amyloid"}).analysis
    readers = (cast.cardiologist, cast.patient, cast.other_patient)
    shown = [result_for(one, analysis, cast.patient.pk).hunch for one in readers]
    assert shown == ["amyloid", None, None]


def test_a_fibrillating_hearts_patient_is_not_told_by_a_flag_or_a_warning(cast):
    intervals_s = [0.5, 0.95, 0.6, 1.1, 0.45, 0.8, 0.55, 1.0, 0.7, 0.42] * 4
    address = f"/api/v1/recordings/{analysed(cast.patient, ear_wav(intervals_s), kind='ear').pk}/"
    told = [
        "irregular" in client_for(one).get(address).text
        for one in (cast.cardiologist, cast.patient)
    ]
    assert told == [True, False]


def test_no_template_reads_a_stored_result():
    stored_result = re.compile(r"\b(analysis|examination|row)\.result\b")
    templates = (ROOT / "templates").rglob("*.html")
    assert [str(one) for one in templates if stored_result.search(one.read_text())] == []


def test_mypy_rejects_a_misspelt_field(tmp_path):
    (source := tmp_path / "reading.py").write_text(
        "from ml.heart.result import HeartResult\n"
        "def rates(result: HeartResult) -> object:\n"
        "    return result.heart_rate_bpm, result.hart_rate_bpm\n"
    )
    (settings := tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = skip\n[mypy-ml.heart.result,ml.core.result,ml.core.fields]\n"
        "follow_imports = silent\n"
    )
    command = ["-m", "mypy", "--config-file", settings, "--cache-dir", tmp_path, source]
    printed = subprocess.run([sys.executable, *command], cwd=ROOT, capture_output=True, text=True)
    assert re.findall(r'has no attribute "(\w+)"', printed.stdout) == ["hart_rate_bpm"]
