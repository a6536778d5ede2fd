"""Building a study's de-identified export, in a worker."""

import zipfile
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction

from signals.audio import Audio
from signals.decode import AudioError
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.core.wav import wav_bytes
from telehealth.recordings.models import Recording
from telehealth.studies import export_tables
from telehealth.studies.cohort import Case, load_cases, study_recordings
from telehealth.studies.enrolment import audit_participants
from telehealth.studies.models import Export, Order, Reference, Study
from telehealth.studies.orders import Filling, OrderError, place
from telehealth.studies.removal import remove_exports
from telehealth.studies.sounds import heart_sound

_NOBODY = "Nobody has agreed to the current consent form, so there is nothing to export."


def device_names(study: Study) -> list[str]:
    """Return the names of the study's devices, which are the only typed text in an export."""
    chosen = study.participants.consenting()
    typed = Reference.objects.filter(participant__in=chosen).values_list("device", flat=True)
    used = study_recordings(study, chosen).values_list("device_use__unit__model__name", flat=True)
    return sorted(filter(None, {*typed.order_by().distinct(), *used.order_by().distinct()}))


@transaction.atomic
def request_export(*, actor: User, study: Study, reviewed_devices: Collection[str] = ()) -> Export:
    """Queue one, unless one is waiting already."""
    if not study.participants.consenting().exists():
        raise ValidationError(_NOBODY)
    export = study.exports.filter(status=Order.Status.QUEUED).first()
    if export is None:
        place(export := study.exports.create())
    export.reviewed_devices = sorted({*reviewed_devices} & {*device_names(study)})
    export.save(update_fields=["reviewed_devices"])
    audit("export.request", actor=actor, object_id=export.pk)
    return export


@transaction.atomic
def delete_export(*, actor: User, export: Export) -> None:
    audit("export.delete", actor=actor, object_id=export.pk)
    remove_exports(Export.objects.filter(pk=export.pk), "It was deleted.")


def build_export(export: Export, filling: Filling) -> None:
    cases = _enter_contents(export, filling)
    everything = filling.scratch / "everything.zip"
    files: dict[object, list[str]] = {}
    with zipfile.ZipFile(everything, "w") as archive:
        for case in cases:
            files |= _add_recordings(archive, case, filling)
        tables = export_tables.for_everyone(export, cases, files)
        for name, content in (tables | export_tables.for_cardiologists(cases)).items():
            _add(archive, name, content)
    with zipfile.ZipFile(filling.scratch / "tables.zip", "w") as archive:
        for name, content in tables.items():
            _add(archive, name, content)
    folder = f"studies/{export.study_id}/exports/{export.pk}"
    with filling.finishing(
        tables=filling.store(f"{folder}/tables.zip", filling.scratch / "tables.zip"),
        everything=filling.store(f"{folder}/everything.zip", everything),
        message=_summary(cases, files),
    ):
        audit_participants("study.export", None, (case.participant for case in cases))


def _enter_contents(export: Export, filling: Filling) -> list[Case]:
    """Note who and what is in it first, so that a withdrawal from now on removes it.

    The cases are read before the lock is taken, and again if any has left meanwhile.
    """
    while cases := load_cases(export.study):
        people = {case.participant.pk for case in cases}
        exams = {exam.recording.pk for case in cases for exam in case.exams}
        chests = {one.stethoscope_id for case in cases for one in case.references}
        with transaction.atomic():
            list(export.study.participants.select_for_update().values_list("pk"))
            filling.check_wanted()
            chosen = export.study.participants.consenting()
            still_in = study_recordings(export.study, chosen).values_list("pk", flat=True)
            if people <= {*chosen.values_list("pk", flat=True)} and exams <= {*still_in}:
                export.participants.set(case.participant for case in cases)
                export.recordings.set({*exams, *filter(None, chests)})  # type: ignore[arg-type]
                return cases
    filling.check_wanted()
    raise OrderError(_NOBODY)


def _add_recordings(
    archive: zipfile.ZipFile, case: Case, filling: Filling
) -> dict[object, list[str]]:
    """Write the layout that `auricle train --pairs` reads, and return each exam's file names."""
    chests = {one.exam_id: one.stethoscope for one in case.references}
    files: dict[object, list[str]] = {}
    for number, exam in enumerate(case.exams, 1):
        filling.check_wanted()
        stem, recording = f"{case.participant.pseudonym}/{number:03}", exam.recording
        names = files[recording.pk] = []
        studying = recording.exam_kind.studying
        if studying is None:  # its app was removed
            continue
        if studying.table_name:
            if exam.analysis and exam.analysis.table:
                names.append(f"{stem}_{studying.table_name}.csv")
                with exam.analysis.table.open("rb") as table:
                    _add(archive, names[0], table.read())
        elif ear := _bare_wav(recording, filling.scratch):
            stethoscope = chests.get(recording.pk)
            chest = _bare_wav(stethoscope, filling.scratch) if stethoscope else None
            sounds = {"ear": ear, "chest": chest} if chest else {"ear_only": ear}
            for side, content in sounds.items():
                names.append(f"{stem}_{side}.wav")
                _add(archive, names[-1], content)
    return files


def _bare_wav(recording: Recording, scratch: Path) -> bytes | None:
    """The samples in a new file, so no tag comes along. None if there is no sound to be had."""
    try:
        audio = heart_sound(recording, scratch)
    except AudioError:
        return None
    samples = audio.samples / max(1.0, float(np.abs(audio.samples).max()))
    # Integers, because libsndfile stamps a file of floats with the time of writing.
    return wav_bytes(Audio(samples, audio.rate_hz), "PCM_32")


def _add(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    entry = zipfile.ZipInfo(name)  # dated 1980, where a plain name would be dated now
    entry.external_attr = 0o644 << 16
    archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _summary(cases: Sequence[Case], files: dict[object, list[str]]) -> str:
    pair_count = sum(len(names) == 2 for names in files.values())
    counts = f"Participants: {len(cases)}. Exams: {len(files)}. Stethoscope pairs: {pair_count}."
    if empty := sum(not names for names in files.values()):
        counts += f" Exams with no usable signal: {empty}."
    return counts
