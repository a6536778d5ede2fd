"""Every form and API route that edits something carries the version that it began from."""

import pytest

from tests.stack import client_for
from tests.telehealth.access import world
from tests.telehealth.access.test_walk import addresses, answer
from tests.telehealth.pages import forms_in

pytestmark = pytest.mark.sqlite_only

# Forms that show no stored value to send back, as their route and one of their fields.
ONLY_ADD = """
    account:lasts_days earprint:consent erase_person:answer erase_person:email
    exam_request:symptoms feel_unwell:symptoms import_devices:file import_patients:file
    listen:finding mark_in_error:reason new_listening_test:title new_person:role
    on_call:starts_at phrases:text refer:colleague register_model:network report:text
    request_exam:kind request_retake:note study_import:file urgent_item:cardiologist
    visit_book:patient visit_book_new_patient:email webhooks:url write_to_clinic:text
    await_test:kind new_plan:kind
    answer_patient:text give_birth_date:birth_date people:patients
    carers:email carers_of:email ending:on merge:is_one_person
"""
# A form of one switch sends only what its user has just chosen.
ONE_SWITCH = "earbuds:checks_fit"
EXEMPT = {*ONLY_ADD.split(), ONE_SWITCH}


def test_every_form_has_a_version_or_only_adds(cast):
    objects = world.all_objects(cast)
    clients = [client_for(user) for user in (cast.patient, cast.cardiologist, cast.admin)]
    versioned, bare = set(), set()
    for name, address in addresses(objects).items():
        pages = [] if "/api/" in address else [answer(one, "GET", address) for one in clients]
        for page in pages:
            is_html = page.status_code == 200 and "html" in page["Content-Type"]
            for form in forms_in(page) if is_html else ():
                if any(form.values.get("version", ())):
                    versioned.add(name)
                elif form.asks and not any(f"{name}:{field}" in EXEMPT for field in form.asks):
                    bare.add((name, *sorted(form.asks)))
    assert not bare, f"Make each an EditForm, or list it in ONLY_ADD: {sorted(bare)}"
    assert versioned >= {"edit_summary", "edit_report", "edit_person", "edit_study", "device"}


def test_every_put_and_patch_takes_if_match(cast):
    objects = world.all_objects(cast)
    clients = [client_for(user) for user in (cast.cardiologist, cast.admin)]
    checked = set()
    for name, address in addresses(objects).items():
        for client in clients if "/api/" in address else ():
            read = answer(client, "GET", address)
            for method in {"PUT", "PATCH"} & {*read.get("Allow", "").split(", ")}:
                if read.status_code != 200:
                    continue
                statuses = [
                    client.generic(
                        method, address, "{}", "application/json", headers={"If-Match": tag}
                    ).status_code
                    for tag in ('"stale"', read["ETag"])
                ]
                assert statuses[0] == 412 != statuses[1], name
                checked.add(name)
    assert checked >= {
        *("api:tape", "api:patient-summary", "api:patient-detail", "api:patient-care-team"),
        *("api:annotation-detail", "api:visit-detail"),
    }
