from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils import timezone

from telehealth.accounts.models import User
from telehealth.core.editing import EditModelForm
from telehealth.desk.forms import ExamRequestForm, day_field
from telehealth.desk.requests import check_ahead
from telehealth.plans import policy
from telehealth.plans.models import KnownFindings

_USUAL_COURSE = timedelta(days=14)
_LONGEST_UNREVIEWED = timedelta(days=2 * 366)
_REPEATS = {
    "once": ("Once", None, 1),
    "year": ("Every year", 365, 1),
    "half_year": ("Every 6 months", 182, 1),
    "quarter": ("Every 3 months", 91, 1),
    "month": ("Monthly", 30, 1),
    "week": ("Weekly", 7, 1),
    "day": ("Daily", 1, 1),
    "twice": ("Twice a day", 1, 2),
}


class PlanForm(ExamRequestForm):
    first_due_on = day_field("First due", required=True, help_text="The request opens that day.")
    repeats = forms.ChoiceField(choices=[(name, each[0]) for name, each in _REPEATS.items()])
    last_due_on = day_field(
        "Last day", help_text="If empty, a daily plan lasts two weeks, and any other has no end."
    )

    def __init__(self, data: Any, *, patient: User) -> None:
        super().__init__(data, patient=patient)
        del self.fields["due_on"]
        self.initial["first_due_on"] = timezone.localdate(timezone=patient.zone)
        for name in ("first_due_on", "last_due_on"):
            self.fields[name].validators.append(lambda day: check_ahead(day, patient))
        self.fields["chaser"] = forms.ModelChoiceField(
            policy.chasers(patient),
            label="If it stays undone, tell",
            empty_label="Me",
            required=False,
        )
        self.order_fields(["kind", "first_due_on", "repeats", "last_due_on", "chaser"])

    def clean(self) -> dict[str, Any]:
        given = super().clean()
        _, every_days, times_a_day = _REPEATS[given.pop("repeats", "once")]
        if every_days == 1 and given.get("first_due_on") and not given.get("last_due_on"):
            given["last_due_on"] = given["first_due_on"] + _USUAL_COURSE - timedelta(1)
        return given | {"every_days": every_days, "times_a_day": times_a_day}


class KnownForm(EditModelForm):
    review_on = day_field(
        "Review by", required=True, help_text="After this day, all is flagged again as usual."
    )

    class Meta:
        model = KnownFindings
        fields = (
            *("has_fibrillation", "systolic_murmur", "diastolic_murmur", "slow_bpm", "fast_bpm"),
            *("reason", "review_on"),
        )
        help_texts = {
            "slow_bpm": "A slow rate above this is no longer flagged. Empty keeps the clinic's.",
            "fast_bpm": "A fast rate below this is no longer flagged. Empty keeps the clinic's.",
        }

    def clean_review_on(self) -> date:
        day, today = self.cleaned_data["review_on"], timezone.localdate()
        if not today <= day <= today + _LONGEST_UNREVIEWED:
            raise forms.ValidationError("Choose a day within the next two years.")
        return day

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        if not self.errors and not any(given[name] for name in self.Meta.fields[:5]):
            raise forms.ValidationError("Say what is known, or set a limit.")
        if (given.get("slow_bpm") or 0) >= (given.get("fast_bpm") or 999):
            self.add_error("fast_bpm", "It must be above the slow limit.")
