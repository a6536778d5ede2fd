"""An admin's first list of patients, and a patient's missing date of birth."""

from playwright.sync_api import expect

from telehealth.accounts.models import User
from tests.browser.chromium import check_page


def test_import_assign_and_book_by_search(open_page, cast, tmp_path):
    rows = ["name;email;language", "Test Patient;again@test.example;Somali"]
    rows += [f"Søndergård {number};{number}@list.example;" for number in range(10, 40)]
    (tmp_path / "list.csv").write_bytes("\n".join(rows).encode("cp1252"))
    page = open_page(cast.admin, "/people/import/")
    page.get_by_label("CSV or XLSX file").set_input_files(tmp_path / "list.csv")
    page.get_by_role("button", name="Preview").click()
    check_page(page, "import-encoding")
    page.get_by_label("Encoding").select_option(label="Western European (Windows): Søndergård 10")
    page.get_by_role("button", name="Read it again").click()
    page.get_by_label("Row 2, Test Patient").select_option("0")
    check_page(page, "import-duplicates")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#batches")).to_contain_text("30 added, 1 changed", timeout=90_000)

    page.get_by_role("link", name="only patients with no cardiologist").click()
    page.get_by_label("Assign Søndergård 12").check()
    page.get_by_text("Assign patients to a cardiologist").click()
    page.get_by_label("Add to their care teams").select_option(label=cast.cardiologist.name)
    check_page(page, "people-assign")
    page.get_by_role("button", name="Assign the ticked patients").click()
    expect(page.get_by_text("Patients assigned to Test Cardiologist: 1.")).to_be_visible()

    page.goto("/visits/")
    page.get_by_role("link", name="Book a visit").click()
    page.get_by_role("searchbox").fill("sondergard 12")
    page.get_by_role("button", name="Search").click()
    wanted = User.objects.get(name="Søndergård 12")
    expect(page.locator("#id_patient")).to_have_value(str(wanted.pk))
    check_page(page, "book-by-search")


def test_a_patient_gives_their_date_of_birth_and_is_back_at_the_exam(open_page, cast):
    page = open_page(cast.patient, "/chest/")
    check_page(page, "exam-asks-birth-date")
    page.get_by_role("link", name="give your date of birth").click()
    page.get_by_label("Date of birth").fill("1944-05-06")
    check_page(page, "birth-date")
    page.get_by_role("button", name="Save").click()
    page.wait_for_url("**/chest/")
    expect(page.get_by_role("link", name="give your date of birth")).to_have_count(0)
