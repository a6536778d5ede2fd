import hashlib
import json

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import InMemoryStorage, Storage, default_storage
from django.urls import reverse

from telehealth.recordings.services import request_analysis
from telehealth.studies import reanalysis, registry, scorecards
from telehealth.studies.models import PairScore, Reanalysis, TunedModel
from tests.stack import client_for
from tests.telehealth.samples import analysed
from tests.telehealth.studies.samples import (
    a_pair,
    a_study,
    enrolled,
    model_files,
    paired_sounds,
    run_analyses,
    run_jobs,
)


def registered(cast, files):
    model = registry.register_model(actor=cast.admin, name="Tuned", **files)
    run_jobs()
    return TunedModel.objects.get(pk=model.pk)


def made_by(recording):
    recording.refresh_from_db()
    return recording.analysis.result["versions"]["reconstruction"]


class PathlessStorage(Storage):
    """Like S3, it has no folder that a process could read a model from."""

    def __init__(self):
        memory = InMemoryStorage()
        self._open, self._save, self.exists = memory._open, memory._save, memory.exists


@pytest.fixture
def pathless_storage(settings):
    settings.STORAGES = settings.STORAGES | {"default": {"BACKEND": f"{__name__}.PathlessStorage"}}


def test_a_model_is_scored_on_people_it_has_not_heard_apart_from_those_it_has(cast):
    study = a_study(cast)
    heard, unheard = enrolled(study, cast.patient), enrolled(study, cast.other_patient)
    a_pair(heard, 1, analyse=False)
    a_pair(unheard, 2, "holosystolic", analyse=False)
    strangers = paired_sounds(3)[0], paired_sounds(1)[1]
    a_pair(unheard, 0, sounds=strangers, analyse=False, time="09:00")
    in_another_study = enrolled(a_study(cast), cast.patient)
    model = registered(cast, model_files(tuned_on=[in_another_study.pseudonym]))

    scores = scorecards.side_by_side(model, None)
    assert (scores.heard.candidate.count, scores.unheard.candidate.count) == (1, 1)
    assert (scores.waiting, scores.failed) == (0, 1)
    ours, installed = scores.unheard.candidate, scores.unheard.rival
    # The stand-in changes nothing, so it scores about as the raw sound does.
    assert ours.raw_match == installed.raw_match == pytest.approx(ours.envelope_match, abs=0.05)
    assert installed.spectral_distance_db < ours.spectral_distance_db
    assert installed.murmurs_kept.count == scores.heard.rival.murmurs_invented.count == 1
    client = client_for(cast.admin)
    assert "cannot be lined up" in client.get(unheard.get_absolute_url()).text
    page = client.get(reverse("study_agreement", args=[study.pk]), {"of": "sound"})
    assert page.context["sound"].overall.people == 2

    model.manifest = model_files()["manifest"]
    assert scorecards.side_by_side(model, None).unheard is None
    client.post(reverse("remove_model", args=[model.pk]))
    assert not PairScore.objects.filter(version=model.version).exists()


def test_switch_reanalyse_and_switch_back(cast, pathless_storage):
    study = a_study(cast)
    enrolled(study, cast.patient)
    model, client = registered(cast, model_files()), client_for(cast.admin)
    recordings = [
        analysed(patient, paired_sounds(1)[0], kind="ear")
        for patient in (cast.patient, cast.other_patient)
    ]
    installed = registry.installed_version()

    def reanalyse(**scope):
        client.post(reverse("models"), scope)
        reanalysis.advance()
        run_analyses()
        assert not Reanalysis.objects.exists()
        return [made_by(recording) for recording in recordings]

    client.post(reverse("use_model", args=[model.pk]))
    assert reanalysis.outdated(None).count() == 2
    assert reanalyse(study=study.pk) == [model.version, installed]
    client.post(reverse("use_installed_model"))
    assert reanalyse() == [installed, installed]
    assert [recording.analyses.count() for recording in recordings] == [3, 1]
    assert len({analysis.sound.read() for analysis in recordings[0].analyses.all()}) == 2
    with pytest.raises(ValidationError, match="has been in use"):
        registry.remove_model(actor=cast.admin, model=model)


def test_a_lost_model_is_reported_and_never_replaced_in_silence(cast):
    recording = analysed(cast.patient, paired_sounds(1)[0], kind="ear")
    model = registered(cast, model_files())
    registry.switch_model(actor=cast.admin, model=model)
    default_storage.delete(model.network.name)
    registry._load.cache_clear()
    reanalysis.order_reanalysis(actor=cast.admin, study=None)
    reanalysis.advance()
    assert recording.analyses.count() == 1
    analysis = request_analysis(recording=recording, actor=None)
    run_analyses()
    analysis.refresh_from_db()
    assert "own model cannot be read" in analysis.result["message"]
    assert analysed(cast.patient).analysis.status == "ok"


def test_files_that_are_no_reconstruction_cannot_be_put_in_use(cast):
    good, junk = model_files(), b"Dear doctor"
    for files, cause in (
        (good | {"network": junk}, "wrong checksum"),
        (good | {"manifest": b"[]"}, "json is damaged"),
    ):
        with pytest.raises(ValidationError, match=cause):
            registry.register_model(actor=cast.admin, name="Bad", **files)
    manifest = json.dumps({"sha256": hashlib.sha256(junk).hexdigest(), "settings": {}}).encode()
    for files, cause in (
        ({"network": junk, "manifest": manifest}, "not a reconstruction model"),
        (model_files(gain=0), "into silence"),
    ):
        model = registered(cast, files)
        assert cause in model.message
        with pytest.raises(ValidationError, match="has not passed"):
            registry.switch_model(actor=cast.admin, model=model)
        with pytest.raises(ValidationError, match="registered already"):
            registry.register_model(actor=cast.admin, name="Again", **files)
