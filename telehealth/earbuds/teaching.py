"""Teaching face gestures, and recognising them."""

from dataclasses import asdict

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext_noop

from ml.earbud import gestures
from signals.audio import Audio
from telehealth.accounts.models import User
from telehealth.earbuds.models import TaughtGesture, Wearer
from telehealth.earbuds.wearers import changing, wearer_of


def actions_of(patient: User) -> dict[str, str]:
    """What each taught gesture does, by its name. It may be nothing."""
    taught = TaughtGesture.objects.filter(wearer=patient.pk).exclude(name=gestures.NULL)
    return dict(taught.values_list("name", "action"))


def teach_background(*, patient: User, still: Audio, busy: Audio) -> None:
    try:
        floor, examples = gestures.learn_background(still=still, busy=busy)
    except gestures.TeachingError as error:
        raise ValidationError(str(error)) from error
    with transaction.atomic():
        wearer = changing(patient, "gesture.teach")
        wearer.gesture_floor = floor
        wearer.save()
        wearer.gestures.update_or_create(name=gestures.NULL, defaults={"examples": examples})
    _regrow(wearer)


def teach_gesture(*, patient: User, name: str, take: Audio) -> None:
    """Learn a gesture anew. A new one takes the first action that has no gesture yet."""
    floor = wearer_of(patient).gesture_floor
    if floor is None:
        raise ValidationError(gettext_noop("Teach your everyday sounds first."))
    try:
        examples = gestures.learn_gesture(take, floor=floor)
    except gestures.TeachingError as error:
        raise ValidationError(str(error)) from error
    with transaction.atomic():
        wearer = changing(patient, "gesture.teach")
        taken = actions_of(patient).values()
        action = next((each for each in TaughtGesture.Action if each not in taken), "")
        wearer.gestures.update_or_create(
            name=name,
            defaults={"examples": examples},
            create_defaults={"examples": examples, "action": action},
        )
    _regrow(wearer)


@transaction.atomic
def assign_action(*, patient: User, name: str, action: str) -> None:
    changing(patient, "gesture.change").gestures.filter(name=name).update(action=action)


def forget_gestures(*, patient: User, name: str | None = None) -> None:
    """Forget one gesture, or without a name everything that was taught."""
    with transaction.atomic():
        wearer = changing(patient, "gesture.forget")
        (wearer.gestures.filter(name=name) if name else wearer.gestures.all()).delete()
        if not name:
            wearer.gesture_floor = wearer.gesture_forest = None
            wearer.save()
    _regrow(wearer)


def recognise(*, patient: User, audio: Audio) -> list[dict[str, object]]:
    wearer, actions = wearer_of(patient), actions_of(patient)
    if wearer.gesture_forest is None or wearer.gesture_floor is None:
        raise ValidationError(gettext_noop("No gesture has been taught yet."))
    forest = gestures.Forest(**wearer.gesture_forest)
    return [
        asdict(gesture) | {"action": actions[gesture.name]}
        for gesture in gestures.recognise(audio, forest, floor=wearer.gesture_floor)
        if gesture.name in actions
    ]


def _regrow(wearer: Wearer) -> None:
    """Growing takes a second, so it holds no lock, and is dropped if a newer change overtook it."""

    def taught() -> dict[str, gestures.Examples]:
        return dict(wearer.gestures.order_by("name").values_list("name", "examples"))

    examples = taught()
    enough = gestures.NULL in examples and len(examples) > 1
    forest = asdict(gestures.teach(examples)) if enough else None
    with transaction.atomic():
        current = Wearer.objects.select_for_update().get(pk=wearer.pk)
        if taught() == examples:
            current.gesture_forest = forest
            current.save(update_fields=["gesture_forest"])
