from django.urls import path

from telehealth.reception.views import calls, carers, codes, records

urlpatterns = [
    path("caring/", carers.caring, name="caring"),
    path("carers/", carers.carers, name="carers"),
    path("carers/<uuid:pk>/end/", carers.end_carer, name="end_carer"),
    path("patients/<uuid:pk>/carers/", carers.carers, name="carers_of"),
    path("code/", codes.enter_code, name="enter_code"),
    path("requests/<uuid:pk>/code/", codes.request_code, name="request_code"),
    path("visits/<uuid:pk>/code/", codes.visit_code, name="visit_code"),
    path("calls/", calls.calls, name="calls"),
    path("calls/<uuid:pk>/", calls.call_made, name="call_made"),
    path("patients/<uuid:pk>/ending/", records.ending, name="ending"),
    path("people/<uuid:pk>/merge/", records.find_twin, name="find_twin"),
    path("people/<uuid:pk>/merge/<uuid:closed_id>/", records.merge, name="merge"),
    path("people/<uuid:pk>/unmerge/", records.undo_merge, name="undo_merge"),
]
