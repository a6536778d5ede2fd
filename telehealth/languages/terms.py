"""Single terms that pages make from stored values, marked here for the catalogue."""

from django.utils.translation import gettext_noop as _

PEOPLE = (_("Patient"), _("Guest"), _("Carer"), _("female"), _("male"), _("other"))
DEVICES = (_("In service"), _("In repair"), _("Lost"), _("Retired"))
SEALS = (_("Sealed"), _("Leaky"), _("Open"))
STUDY_ROUNDS = (_("Upcoming"), _("Due"), _("Done"), _("Missed"))
MURMUR_TIMINGS = (
    *(_("Early systolic"), _("Mid systolic"), _("Late systolic"), _("Holosystolic")),
    *(_("Early diastolic"), _("Mid diastolic"), _("Late diastolic"), _("Continuous")),
)
