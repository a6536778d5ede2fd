"""Registering a fine-tuned reconstruction, and choosing the one in use.

The database holds the choice and the file storage holds the network, so every worker and web
process follows a switch without a restart or a shared folder.
"""

import json
import os
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction

from ml.core.runtime import Loaders, Model, WeightsError, check_model, load_model, open_model, using
from telehealth.accounts.models import User
from telehealth.audit.services import audit
from telehealth.studies.models import ModelSwitch, PairScore, Reanalysis, TunedModel
from telehealth.studies.orders import place

MODEL_NAME = "reconstruction"


def register_model(*, actor: User, name: str, network: bytes, manifest: bytes) -> TunedModel:
    """Only the checksum is looked at here: the network first runs in a worker."""
    try:
        version, _ = check_model(MODEL_NAME, network, manifest)
    except WeightsError as error:
        raise ValidationError(f"{error} Choose the two files of one training run.") from error
    if version == installed_version():
        raise ValidationError("This is the model that is installed with Auricle.")
    model = TunedModel(name=name, version=version, manifest=manifest)
    model.network = stored = default_storage.save(f"models/{model.pk}.onnx", ContentFile(network))
    try:
        with transaction.atomic():
            model.save()
            audit("model.register", actor=actor, object_id=version)
            place(model)
    except IntegrityError as error:
        default_storage.delete(stored)
        raise ValidationError("This model is registered already.") from error
    return model


@transaction.atomic
def switch_model(*, actor: User, model: TunedModel | None) -> None:
    """New analyses and streams use it. None goes back to the installed model."""
    if model and not model.is_ready:
        raise ValidationError("This model has not passed its check.")
    if model != model_in_use():
        ModelSwitch.objects.create(model=model, actor=actor)
        Reanalysis.objects.all().delete()
        audit("model.switch", actor=actor, object_id=model.version if model else "installed")


@transaction.atomic
def remove_model(*, actor: User, model: TunedModel) -> None:
    if ModelSwitch.objects.filter(model=model).exists():
        raise ValidationError("A model that has been in use is kept, since analyses name it.")
    audit("model.remove", actor=actor, object_id=model.version)
    PairScore.objects.filter(version=model.version).delete()
    model.delete()


def model_in_use() -> TunedModel | None:
    switch = ModelSwitch.objects.select_related("model").first()
    return switch.model if switch else None


def installed_version() -> str | None:
    """None if the installed model cannot be loaded, which every ear analysis then reports."""
    try:
        with using({}):
            return load_model(MODEL_NAME).version
    except WeightsError:
        return None


def version_in_use() -> str | None:
    model = model_in_use()
    return model.version if model else installed_version()


def training_notes(model: TunedModel) -> dict[str, Any]:
    """The settings that training wrote beside the network."""
    return dict(json.loads(bytes(model.manifest))["settings"])


def loaders_in_use() -> Loaders:
    return loaders(model_in_use())


def loaders(model: TunedModel | None) -> Loaders:
    if model is None:
        return {}
    return {MODEL_NAME: lambda: _load(model.network.name, bytes(model.manifest), os.getpid())}


@lru_cache(maxsize=4)
def _load(stored_name: str, manifest: bytes, pid: int) -> Model:
    remedy = "An admin can switch to another model on the Models page."
    try:
        with default_storage.open(stored_name) as file:
            return open_model(MODEL_NAME, file.read(), manifest)
    except OSError as error:
        raise WeightsError(f"The clinic's own model cannot be read. {remedy}") from error
    except WeightsError as error:
        raise WeightsError(f"{error} {remedy}") from error
