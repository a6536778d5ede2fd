from django import forms

from devices.models import DeviceModel, Unit
from telehealth.core.editing import EditModelForm
from telehealth.hardware.abilities import exam_choices, usual_exams


class DeviceModelForm(EditModelForm):
    exams = forms.MultipleChoiceField(
        choices=exam_choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Its holders are offered only these. Tick none for the usual ones of its kind.",
    )

    class Meta:
        model = DeviceModel
        fields = [
            *("name", "manufacturer", "kind", "wearing_style"),
            *("impedance_ohm", "channels", "exams"),
        ]

    def clean_exams(self) -> list[str]:
        usual = usual_exams(self.cleaned_data.get("kind", ""))
        return self.cleaned_data["exams"] or usual


class UnitForm(EditModelForm):
    class Meta:
        model = Unit
        fields = ["model", "serial", "firmware", "status", "acquired_on", "is_virtual"]
        labels = {"serial": "Serial number", "is_virtual": "Virtual"}
        help_texts = {
            "status": "Only a unit in service can record. A lost or retired one loses its tokens.",
            "is_virtual": "A board in software, for training. Its recordings are marked simulated.",
        }
        widgets = {"acquired_on": forms.DateInput({"type": "date"}, "%Y-%m-%d")}


class LendForm(forms.Form):
    holder = forms.UUIDField()
