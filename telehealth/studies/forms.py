from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy

from telehealth.accounts.models import Role, User
from telehealth.accounts.searching import matching_people
from telehealth.core.editing import EditForm, EditModelForm
from telehealth.recordings.models import Recording
from telehealth.studies.cohort import recordings_of
from telehealth.studies.models import Finding, ListeningTest, Participant, Reference, Study
from telehealth.studies.models.references import BRACHIAL_ANKLE_FACTOR
from telehealth.studies.references import stethoscope_recordings

_LARGEST_MODEL_BYTES = 50 << 20
_FACTOR_LABEL = f"PWV is brachial-ankle: multiply it by {BRACHIAL_ANKLE_FACTOR}"


def _cardiologists(**options: Any) -> "forms.ModelMultipleChoiceField[User]":
    people = User.objects.filter(role=Role.CARDIOLOGIST, is_active=True)
    return forms.ModelMultipleChoiceField(people, widget=forms.CheckboxSelectMultiple, **options)


def _consent_text() -> forms.CharField:
    return forms.CharField(
        label="Consent form",
        max_length=50_000,
        widget=forms.Textarea({"rows": 8}),
        help_text="Patients read this word for word. Auricle adds what it collects and shares.",
    )


class StudyForm(EditModelForm):
    investigators = _cardiologists(
        required=False,
        help_text="They see the study under pseudonyms, and only they can download its sound.",
    )

    class Meta:
        model = Study
        fields = [
            *("title", "ethics_reference", "protocol", "exams", "round_count", "round_days"),
            *("wants_full_rate", "time_zone", "investigators"),
        ]
        widgets = {"protocol": forms.Textarea({"rows": 6})}
        help_texts = {
            "round_count": "Each round asks for each exam once. The first begins at consent.",
            "time_zone": "Of the clocks that time the reference values, such as Europe/London.",
        }


class NewStudyForm(StudyForm):
    consent_text = _consent_text()


class ConsentVersionForm(EditForm):
    text = _consent_text()


class ConsentForm(forms.Form):
    version_number = forms.IntegerField(widget=forms.HiddenInput)
    agrees = forms.BooleanField(
        error_messages={"required": gettext_lazy("Tick the box to take part.")}
    )


class ParticipantForm(EditModelForm):
    class Meta:
        model = Participant
        fields = Participant.DETAILS


class InvitationForm(ParticipantForm):
    patient = forms.ModelChoiceField(User.objects.none(), widget=forms.RadioSelect)
    field_order = ["patient"]

    def __init__(self, data: Any, *, study: Study, search: str) -> None:
        super().__init__(data)
        taking_part = study.participants.filter(withdrawn_at=None).values("patient")
        free = User.objects.filter(role=Role.PATIENT, is_active=True, ending="").exclude(
            pk__in=taking_part
        )
        found = free.filter(matching_people(search))[:10]
        field: Any = self.fields["patient"]
        field.queryset = free
        field.widget.choices = [(one.pk, f"{one.name} ({one.email or one.phone})") for one in found]
        self.matches = list(found)
        field.help_text = "The first ten who match." if found else "No other patient matches."


class ReferenceForm(EditModelForm):
    stethoscope_file = forms.FileField(label="Or upload the stethoscope's file", required=False)

    class Meta:
        model = Reference
        fields = [
            *("date", "time", "pwv_m_s", "is_brachial_ankle", "aix_percent", "radial_aix_percent"),
            *("heart_rate_bpm", "finding", "posture", "device", "exam", "stethoscope"),
        ]
        widgets = {
            "date": forms.DateInput({"type": "date"}, "%Y-%m-%d"),
            "time": forms.TimeInput({"type": "time", "step": 1}, "%H:%M:%S"),
        }
        labels = {
            "is_brachial_ankle": _FACTOR_LABEL,
            "exam": "Exam to compare with",
            "stethoscope": "Simultaneous stethoscope recording",
        }
        help_texts = {
            "aix_percent": "The wave after the notch over the systolic peak.",
            "radial_aix_percent": "The late systolic shoulder over the first peak.",
            "finding": "What this heart is known to have: the truth in a listening test.",
            "device": "The earphones used, if they are not in the device registry.",
            "exam": "Leave it empty to go by the date and time.",
        }

    def __init__(self, data: Any, files: Any, *, participant: Participant, **more: Any) -> None:
        super().__init__(data, files, **more)
        study = participant.study
        self.fields["time"].help_text = f"Optional. In {study.time_zone}."

        def label(one: Recording) -> str:
            return f"{one.exam_kind.label}, {study.local(one.recorded_at):%d %b %Y, %H:%M:%S}"

        choices: dict[str, QuerySet[Recording]] = {
            "exam": recordings_of(participant),
            "stethoscope": stethoscope_recordings(participant),
        }
        for name, recordings in choices.items():
            field: Any = self.fields[name]
            field.queryset, field.label_from_instance = recordings, label


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SeveralFiles(forms.FileField):
    widget = _SeveralFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        one = super().clean
        return [one(file, initial) for file in data or ()]


class ImportOptionsForm(forms.Form):
    is_brachial_ankle = forms.BooleanField(label=_FACTOR_LABEL, required=False)


class StethoscopeFilesForm(forms.Form):
    stethoscope_files = _SeveralFiles(
        required=False, help_text="Those that the rows name, up to 99."
    )


class ListeningTestForm(forms.ModelForm):
    listeners = _cardiologists(
        help_text="Choose people who do not know the participants' findings."
    )

    class Meta:
        model = ListeningTest
        fields = ["title", "pair_count", "listeners"]
        help_texts = {"pair_count": "Each pair gives two clips. The findings are taken in turn."}


class AnswerForm(forms.Form):
    trial = forms.UUIDField()
    finding = forms.ChoiceField(choices=Finding.choices)


class TunedModelForm(forms.Form):
    name = forms.CharField(max_length=80)
    network = forms.FileField(
        label="reconstruction.onnx", widget=forms.FileInput({"accept": ".onnx"})
    )
    manifest = forms.FileField(
        label="reconstruction.json", widget=forms.FileInput({"accept": ".json"})
    )

    def clean_network(self) -> bytes:
        return self._content("network", _LARGEST_MODEL_BYTES)

    def clean_manifest(self) -> bytes:
        return self._content("manifest", 1 << 20)

    def _content(self, name: str, limit_bytes: int) -> bytes:
        if self.cleaned_data[name].size > limit_bytes:
            raise forms.ValidationError(f"The file is over the limit of {limit_bytes >> 20} MB.")
        return self.cleaned_data[name].read()


class ReanalysisForm(forms.Form):
    study = forms.ModelChoiceField(
        Study.objects.all(), label="Recordings of", required=False, empty_label="The whole clinic"
    )
