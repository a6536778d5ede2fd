import uuid
from datetime import datetime, timedelta

from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from telehealth.accounts.models import User

SHORTEST_MINUTES, LONGEST_MINUTES = 5, 240
MAX_CHAT_CHARACTERS = 1000
HEARTBEAT_S = 15
_DUE_WITHIN = timedelta(minutes=15)
_SEAT_LAPSES_AFTER = timedelta(seconds=3 * HEARTBEAT_S)
_MOST_STAYS = 100


class Visit(models.Model):
    """An appointment, and the state of its room. The room is open for as long as it is booked."""

    class Status(models.TextChoices):
        BOOKED = "booked", _("Booked")
        ENDED = "ended", _("Ended")
        CANCELLED = "cancelled", _("Cancelled")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(User, models.PROTECT, related_name="visits")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="visits_led")
    guest = models.ForeignKey(
        User, models.SET_NULL, null=True, blank=True, related_name="visits_as_guest"
    )
    # As the inviter typed it: the account's own name would tell them who has an account.
    guest_name = models.CharField(max_length=150, blank=True)
    starts_at = models.DateTimeField(db_index=True)
    duration_minutes = models.PositiveSmallIntegerField(default=20)
    status = models.CharField(max_length=12, choices=Status, default=Status.BOOKED)
    revision = models.PositiveIntegerField(default=0, help_text="The calendar entry's SEQUENCE.")
    reminded_at = models.DateTimeField(null=True, blank=True)
    consented_at = models.DateTimeField(
        null=True, blank=True, help_text="When the patient agreed to this visit's exams."
    )
    exam = models.JSONField(
        null=True, blank=True, help_text="The last one asked for: id, kind, options, recording."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["starts_at", "id"]
        indexes = [
            models.Index(fields=["starts_at"], condition=Q(status="booked"), name="booked_visits"),
            models.Index(fields=["cardiologist", "status", "starts_at"], name="next_visits"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(duration_minutes__range=(SHORTEST_MINUTES, LONGEST_MINUTES)),
                name="visit_has_a_usual_length",
            ),
            models.CheckConstraint(
                condition=Q(guest__isnull=True)
                | ~(Q(guest=F("patient")) | Q(guest=F("cardiologist"))),
                name="guest_is_a_third_person",
            ),
        ]

    def __str__(self) -> str:
        return f"Visit {self.pk}"

    def get_absolute_url(self) -> str:
        return f"/visits/{self.pk}/"

    @property
    def group(self) -> str:
        return f"visit.{self.pk}"

    @property
    def ends_at(self) -> datetime:
        return self.starts_at + timedelta(minutes=self.duration_minutes)

    @property
    def early_s(self) -> float:
        """The seconds until people may be expected in its room, or 0 once they may."""
        return max(0, (self.starts_at - _DUE_WITHIN - timezone.now()).total_seconds())

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.BOOKED

    @property
    def people(self) -> list[User]:
        return [person for person in (self.patient, self.cardiologist, self.guest) if person]


class Seat(models.Model):
    """A person's place in a room. It outlasts their connection, so a reload needs no admission."""

    visit = models.ForeignKey(Visit, models.CASCADE, related_name="seats")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    page = models.UUIDField(help_text="The browser page that holds the seat.")
    is_admitted = models.BooleanField(default=False)
    media = models.JSONField(default=dict, help_text="microphone, camera and audio_only.")
    seen_at = models.DateTimeField(null=True, help_text="Null once they have left.")
    stays = models.JSONField(
        default=list,
        help_text="[start, end] of each time in the room once let in. The last end may be null.",
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["visit", "user"], name="one_seat_a_person")]

    def __str__(self) -> str:
        return f"Seat of {self.user_id}"

    @property
    def is_present(self) -> bool:
        return self.seen_at is not None and timezone.now() - self.seen_at < _SEAT_LAPSES_AFTER

    def begin_stay(self) -> None:
        """Start a stay now, if the person is let in and present, and has none under way."""
        if self.is_admitted and self.is_present and not self._is_staying:
            self.stays = [*self.stays, [timezone.now().isoformat(), None]][-_MOST_STAYS:]

    def end_stay(self) -> None:
        """End the stay under way: now, or when the seat lapsed."""
        if self._is_staying:
            self.stays[-1][1] = min(timezone.now(), self._lapses_at).isoformat()

    def made_during_stays(self) -> Q:
        """Return a filter for the rows that were created while the person was in the room."""
        during = Q(pk__in=[])
        for start, end in self.stays:
            during |= Q(created_at__range=(start, end or self._lapses_at))
        return during

    @property
    def _is_staying(self) -> bool:
        return bool(self.stays) and self.stays[-1][1] is None

    @property
    def _lapses_at(self) -> datetime:
        return (self.seen_at or timezone.now()) + _SEAT_LAPSES_AFTER


class ChatMessage(models.Model):
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="chat")
    author = models.ForeignKey(
        User, models.SET_NULL, null=True, related_name="+", help_text="Null once they are erased."
    )
    key = models.UUIDField(help_text="Chosen by the sender, so that a resent message counts once.")
    text = models.TextField(max_length=MAX_CHAT_CHARACTERS)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["visit", "key"], name="chat_sent_once")]

    def __str__(self) -> str:
        return f"Chat message {self.pk}"


class Offer(models.Model):
    """A first visit, for someone who has only been a guest. Nothing changes until they accept."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    guest = models.ForeignKey(User, models.CASCADE, related_name="offers")
    name = models.CharField(max_length=150, help_text="As the inviter typed it.")
    cardiologist = models.ForeignKey(User, models.PROTECT, related_name="+")
    inviter = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    starts_at = models.DateTimeField()
    duration_minutes = models.PositiveSmallIntegerField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["starts_at", "id"]

    def __str__(self) -> str:
        return f"Offer {self.pk}"
