from django.urls import path

from telehealth.hardware import exam_views, kit, registry_views

urlpatterns = [
    path("devices/", registry_views.units, name="devices"),
    path("devices/new/", registry_views.edit_unit, name="new_device"),
    path("devices/import/", registry_views.import_units, name="import_devices"),
    path("devices/export/", registry_views.export_units, name="export_devices"),
    path("devices/models/", registry_views.models, name="device_models"),
    path("devices/models/new/", registry_views.edit_model, name="new_device_model"),
    path("devices/models/<uuid:pk>/", registry_views.edit_model, name="edit_device_model"),
    path("devices/probe.wav", exam_views.impedance_probe, name="impedance_probe"),
    path("devices/<uuid:pk>/", registry_views.unit, name="device"),
    path("devices/<uuid:pk>/edit/", registry_views.edit_unit, name="edit_device"),
    path("devices/<uuid:pk>/lend/", registry_views.lend, name="lend_device"),
    path("devices/<uuid:pk>/return/", registry_views.take_back, name="return_device"),
    path("devices/<uuid:pk>/tokens/", registry_views.create_token, name="new_device_token"),
    path(
        "devices/<uuid:pk>/tokens/<uuid:token_pk>/revoke/",
        registry_views.revoke_token,
        name="revoke_device_token",
    ),
    path("devices/<uuid:pk>/match/", exam_views.match, name="match_device"),
    path("kit/", kit.question, name="kit"),
    path("patients/<uuid:pk>/chest/", kit.chest_exam, name="chest_exam"),
    path("stethoscope/", exam_views.stethoscope, name="stethoscope"),
    path("patients/<uuid:pk>/stethoscope/", exam_views.stethoscope, name="stethoscope_for"),
]
