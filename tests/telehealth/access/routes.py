"""Every route, what its address names, and which strangers to the patient may use it.

The objects are those of `world.py`. A route that is not here fails the walk.
"""

ANONYMOUS, PATIENT, CARDIOLOGIST, ADMIN = STRANGERS = (
    "anonymous",
    "other_patient",
    "other_cardiologist",
    "admin",
)
NO_ONE = ()
STAFF = (CARDIOLOGIST, ADMIN)
USERS = (PATIENT, *STAFF)

# (the objects in the address, the strangers who get in): the routes' names
PAGES = {
    ("", STRANGERS): """
        healthz api:schema api:docs clinic_logo language script_catalog
        emergency offline offline_worker enter_code
    """,
    ("", USERS): """
        home account idle notifications privacy request_data_copy visits self_test
        self_test_reading devices artery_simulated fit_probe impedance_probe
        api:me api:patient-list api:recording-list api:analysis-list api:annotation-list
        api:visit-list api:device-list api:calibration-list api:exam-request-list api:report-list
        api:urgent-item-list api:examination-list api:plan-list api:investigation-list
    """,
    ("", (PATIENT,)): """
        record own_audit request_erasure earbuds earbud_calibration earprint gestures stethoscope
        api:earbuds-fit api:earbuds-calibration api:earbuds-earprint api:earbuds-background
        api:earbuds-teach api:earbuds-recognise feel_unwell
        give_birth_date
        caring carers own_urgent_items kit phone_exam write_to_clinic
    """,
    ("", (PATIENT, CARDIOLOGIST)): """
        api:recording-stream api:artery-setup api:upload-piece api:upload-finish
    """,
    ("", (CARDIOLOGIST,)): "patients phrases due clinic_accuracy",
    ("", STAFF): """
        visit_book visit_book_new_patient studies announcements on_call api:cardiologists calls
    """,
    ("shift", STAFF): "remove_shift",
    ("endpoint", (ADMIN,)): "webhook",
    ("urgent_item", NO_ONE): """
        urgent_item api:urgent-item-detail api:urgent-item-acknowledge api:urgent-item-close
    """,
    ("misfiled", NO_ONE): "restore_recording",
    ("", (ADMIN,)): """
        people new_person audit audit_export new_device import_devices export_devices
        device_models new_device_model new_study models register_model use_installed_model jobs
        import_patients setup edit_clinic webhooks
    """,
    ("", NO_ONE): """
        metrics simulated_heart api:this-device api:device-upload api:device-stream
        demo enter_demo demo_visit
    """,
    ("patient", NO_ONE): """
        patient record_for request_exam refer start_report artery_dashboard artery_exam
        stethoscope_for api:tape api:patient-fhir edit_identity edit_summary api:patient-summary
        chest_exam answer_patient new_plan known_findings await_test
        edit_referrer api:patient-referrer
    """,
    ("patient", (ADMIN,)): """
        edit_person resend_welcome reset_two_factor erase_person unlink_login
        carers_of ending find_twin api:patient-detail
        api:patient-care-team
    """,
    ("carership", (ADMIN,)): "end_carer",
    ("call", (ADMIN,)): "call_made",
    ("patient twin", (ADMIN,)): "merge",
    ("twin", (ADMIN,)): "undo_merge",
    ("job", (ADMIN,)): "failed_job",
    ("token", NO_ONE): "revoke_token",
    ("data_copy", NO_ONE): "data_copy",
    ("recording", NO_ONE): """
        recording recording_summary heart_series request_retake api:recording-detail
        api:recording-analyse api:recording-review api:recording-original api:recording-wav
        artery_stages
        api:recording-wfdb api:recording-in-error api:recording-move mark_in_error correct_recording
    """,
    ("examination", NO_ONE): """
        examination compare move_examination api:examination-detail api:examination-verdicts
        api:examination-move ask_again get_an_ecg
    """,
    ("stream", NO_ONE): "api:recording-finish",
    ("analysis", NO_ONE): """
        api:analysis-detail api:analysis-raw api:analysis-sound api:analysis-table
        api:analysis-plots
    """,
    ("annotation", NO_ONE): "api:annotation-detail api:annotation-history",
    ("exam_request", NO_ONE): """
        exam_request cancel_exam_request api:exam-request-detail api:exam-request-cancel
        start_request request_code
    """,
    ("plan", NO_ONE): "course cancel_plan api:plan-detail api:plan-cancel",
    ("due_visit", NO_ONE): "close_due_visit",
    ("investigation", NO_ONE): "investigation api:investigation-detail api:investigation-cancel",
    ("symptoms", NO_ONE): "follow_up",
    ("report", NO_ONE): "report api:report-pdf api:report-detail api:report-sent note_report_sent",
    ("draft", NO_ONE): "edit_report sign_report discard_report",
    ("visit", NO_ONE): """
        visit_code visit_room visit_end visit_uninvite api:visit-end api:visit-fhir
    """,
    ("visit", (ADMIN,)): """
        visit visit_cancel visit_resend api:visit-detail api:visit-cancel api:visit-guest
    """,
    ("offer forged", NO_ONE): "visit_offer",
    ("visit patient forged", NO_ONE): "visit_invitation visit_login",
    ("device_model", (ADMIN,)): "edit_device_model",
    ("unit", NO_ONE): "match_device api:device-match",
    ("unit", (ADMIN,)): """
        device edit_device lend_device return_device new_device_token api:device-detail
    """,
    ("unit device_token", (ADMIN,)): "revoke_device_token",
    ("calibration", (ADMIN,)): "api:calibration-detail",
    ("study", (ADMIN,)): """
        study study_protocol edit_study new_consent_version close_study study_invite study_import
        study_import_template study_agreement study_listening new_listening_test study_exports
    """,
    ("participant", NO_ONE): "taking_part leave_study",
    (
        "participant",
        (ADMIN,),
    ): "study_participant edit_participant withdraw_participant new_reference",
    ("participant reference", (ADMIN,)): "edit_reference delete_reference",
    ("export", NO_ONE): "study_export_everything",
    ("export", (ADMIN,)): "study_export_tables delete_study_export",
    ("listening_test", NO_ONE): "listen",
    ("listening_test", (ADMIN,)): "listening_results close_listening_test",
    ("trial", NO_ONE): "listening_clip",
    ("model", (ADMIN,)): "model use_model remove_model",
}

ASSISTANTS = """
    home account idle notifications privacy request_data_copy announcements api:me
    self_test self_test_reading artery_simulated fit_probe impedance_probe
    patients patient new_person edit_identity carers_of end_carer ending calls call_made
    api:patient-list api:patient-detail api:patient-care-team api:cardiologists
    visits visit visit_book visit_book_new_patient visit_cancel visit_resend visit_code
    api:visit-list api:visit-detail api:visit-cancel api:visit-guest
    devices device lend_device return_device api:device-list api:device-detail api:calibration-list
    record_for chest_exam stethoscope_for artery_exam api:artery-setup api:tape
    api:recording-list api:recording-stream api:upload-piece api:upload-finish
    recording recording_summary heart_series artery_stages api:recording-detail
    api:recording-original api:recording-wav api:recording-wfdb
    api:analysis-list api:analysis-detail api:analysis-raw api:analysis-sound api:analysis-table
    api:analysis-plots api:annotation-list api:annotation-detail api:annotation-history
    examination api:examination-list api:examination-detail api:examination-verdicts
    exam_request start_request request_code api:exam-request-list api:exam-request-detail
    report api:report-list api:report-detail api:report-pdf api:urgent-item-list
    due close_due_visit investigation api:investigation-list api:investigation-detail api:plan-list
"""
"""What an assistant may open, beside what anyone may. They are on no care team."""

RELATIVES = """
    home account idle notifications privacy request_data_copy caring carers visits self_test
    self_test_reading artery_simulated fit_probe impedance_probe
    api:me api:patient-list api:recording-list api:analysis-list api:annotation-list
    api:visit-list api:device-list api:calibration-list api:exam-request-list api:report-list
    api:urgent-item-list api:examination-list api:plan-list api:investigation-list
"""
"""What a carer with no record open may open, beside what anyone may. Its lists are empty."""

NEVER_FOR_A_CARER = """
    revoke_token own_audit data_copy request_erasure taking_part leave_study earprint
    api:earbuds-earprint api:recording-finish visit_invitation
"""
"""Elsewhere, a carer gets in wherever their patient does, and nowhere else."""

KEYED = {
    *("demo", "enter_demo", "demo_visit"),
    "metrics",
    "visit_invitation",
    "visit_login",
    "visit_offer",
    "api:this-device",
    "api:device-upload",
    "api:device-stream",
}
"""Opened by a secret of their own, or only in a demo. Their own tests show that they open."""

NOT_THE_PATIENTS = {
    "shift",
    "endpoint",
    "job",
    "device_model",
    "unit",
    "device_token",
    "study",
    "export",
    "listening_test",
    "trial",
    "model",
}
"""Every other object is part of the patient's record, so that showing it is a read of that."""

AUDITED_AS_A_WHOLE = {"audit": "audit.read", "audit_export": "audit.export"}
"""Reading the log adds one event, not one for each patient whose events it showed."""

LOGIN_PREFIX = "accounts/"
"""django-allauth's pages, each of which acts only on the account that asks."""

# No stranger may open any socket. Each address, its object, and the owner who can.
SOCKETS = {
    "ws/v1/recordings/<uuid:pk>/": ("recording", "cardiologist"),
    "ws/v1/recordings/<uuid:pk>/stream/": ("stream", "patient"),
    "ws/v1/visits/<uuid:pk>/": ("visit", "patient"),
    "ws/v1/devices/<uuid:pk>/virtual/": ("unit", "patient"),
    "ws/v1/device/recordings/<uuid:pk>/stream/": ("stream", None),
}


STAFF_SOCKET = "ws/v1/desk/"
"""Open to all staff, since it carries no data. Its own test is in desk/test_reading.py."""
ASSISTANTS_SOCKETS = {"recording", "unit"}
READ_BY_SOCKET = {"recording", "visit"}
"""The other sockets only take sound in, or play a virtual board."""
