from django.urls import path

from telehealth.studies.views import (
    agreement,
    consent,
    exports,
    listening,
    participants,
    references,
    studies,
    tuning,
)

_STUDY = "studies/<uuid:pk>/"
_PARTICIPANT = "studies/participants/<uuid:pk>/"
_REFERENCE = f"{_PARTICIPANT}references/<uuid:reference_pk>/"
_EXPORT = "studies/exports/<uuid:pk>/"
_TEST = "studies/listening/<uuid:pk>/"

urlpatterns = [
    path("studies/", studies.studies, name="studies"),
    path("studies/new/", studies.new_study, name="new_study"),
    path(_STUDY, studies.overview, name="study"),
    path(f"{_STUDY}protocol/", studies.protocol, name="study_protocol"),
    path(f"{_STUDY}edit/", studies.edit_study, name="edit_study"),
    path(f"{_STUDY}consent/", studies.new_consent_version, name="new_consent_version"),
    path(f"{_STUDY}close/", studies.close_study, name="close_study"),
    path(f"{_STUDY}invite/", participants.invite, name="study_invite"),
    path(f"{_STUDY}import/", references.import_page, name="study_import"),
    path(f"{_STUDY}import/template.csv", references.import_template, name="study_import_template"),
    path(f"{_STUDY}agreement/", agreement.agreement, name="study_agreement"),
    path(f"{_STUDY}listening/", listening.tests, name="study_listening"),
    path(f"{_STUDY}listening/new/", listening.new_test, name="new_listening_test"),
    path(f"{_STUDY}exports/", exports.exports, name="study_exports"),
    path(_PARTICIPANT, participants.participant, name="study_participant"),
    path(f"{_PARTICIPANT}edit/", participants.edit_participant, name="edit_participant"),
    path(f"{_PARTICIPANT}withdraw/", participants.withdraw, name="withdraw_participant"),
    path(f"{_PARTICIPANT}references/new/", references.edit_reference, name="new_reference"),
    path(_REFERENCE, references.edit_reference, name="edit_reference"),
    path(f"{_REFERENCE}delete/", references.delete_reference, name="delete_reference"),
    path(f"{_EXPORT}tables.zip", exports.download_tables, name="study_export_tables"),
    path(f"{_EXPORT}everything.zip", exports.download_everything, name="study_export_everything"),
    path(f"{_EXPORT}delete/", exports.delete_export, name="delete_study_export"),
    path(_TEST, listening.results, name="listening_results"),
    path(f"{_TEST}close/", listening.close_test, name="close_listening_test"),
    path("listen/<uuid:pk>/", listening.listen, name="listen"),
    path("listen/clips/<uuid:pk>/", listening.clip, name="listening_clip"),
    path("taking-part/<uuid:pk>/", consent.taking_part, name="taking_part"),
    path("taking-part/<uuid:pk>/leave/", consent.leave, name="leave_study"),
    path("models/", tuning.models, name="models"),
    path("models/new/", tuning.register, name="register_model"),
    path("models/installed/use/", tuning.use, name="use_installed_model"),
    path("models/<uuid:pk>/", tuning.model, name="model"),
    path("models/<uuid:pk>/use/", tuning.use, name="use_model"),
    path("models/<uuid:pk>/remove/", tuning.remove, name="remove_model"),
]
