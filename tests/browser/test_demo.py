"""A newcomer's first minutes: one click, a clinic with stories, and a visit for one."""

from playwright.sync_api import expect

from telehealth.accounts.models import User
from telehealth.core.models import Job
from telehealth.demo import accounts
from telehealth.examinations.models import Examination
from telehealth.examinations.results import whole_result
from telehealth.investigations.models import Investigation
from telehealth.plans.models import Check
from telehealth.recordings.models import Recording
from telehealth.safety.models import UrgentItem
from telehealth.studies.models import Reference
from tests.browser.chromium import check_page
from tests.browser.room import flags
from tests.stack import eventually


def results(name, kind):
    found = Examination.objects.filter(patient__name=f"Demo {name}", kind=kind)
    return [whole_result(one) for one in found.order_by("recorded_at")]


def test_each_story_is_told_by_the_real_pipeline(stack, open_page, monkeypatch):
    monkeypatch.setattr(accounts, "modules_of_apps", lambda name: ())
    User.objects.update(is_demo=True)  # the admin that the test server made as it started
    accounts.ensure_demo()
    page = open_page(None, "/", flags=flags())
    check_page(page, "demo-login")
    page.get_by_role("button", name="Cardiologist").click()
    expect(page.get_by_role("heading", name="What to try")).to_be_visible()
    eventually(lambda: not Job.objects.filter(destination="").exists(), 280)

    assert [(one.murmur, one.rhythm) for one in results("Healthy", "chest")] == [
        ("absent", "regular")
    ]
    assert [one.murmur for kind in ("chest", "ear") for one in results("Murmur", kind)] == [
        "present"
    ] * 2
    assert [one.murmur_grade for one in results("Valve", "chest")] == ["soft", "loud"]
    assert [one.murmur for one in results("Noisy Ear", "ear")] == ["unknown"]
    assert [one.patient.name for one in UrgentItem.objects.all()] == ["Demo Pause"]
    assert [one.rhythm == "possible_af" for one in results("Rhythm", "ear")] == [0, 0, 1, 1, 0]
    assert (Check.objects.count(), Investigation.objects.get().finding) == (5, "mild")
    first, *_, last = results("Arteries", "aog")
    assert last.pwv_m_s > first.pwv_m_s + 1
    assert Reference.objects.count() == 3
    assert not Recording.objects.filter(is_simulated=False).exists()
    assert not User.objects.filter(is_demo=False).exists()

    page.reload()
    expect(page.get_by_text("Under way")).to_have_count(0)
    check_page(page, "demo-guide")
    page.set_viewport_size({"width": 1366, "height": 768})
    page.get_by_role("link", name="Demo Valve").last.click()
    page.wait_for_selector("[data-ready]")
    expect(page.locator(".context")).to_contain_text("aortic stenosis")
    check_page(page, "demo-reading-room")

    page.goto(f"{stack.url}/demo/")
    page.get_by_role("button", name="Try a visit").click()
    page.get_by_role("button", name="Join the visit").click()
    page.get_by_role("button", name="Let Demo Patient in").click()
    page.get_by_role("button", name="Start exam").click()
    heard = Recording.objects.exclude(visit=None)
    eventually(lambda: heard.filter(next_sample__gte=12 * 8000).exists(), 60)
    check_page(page, "demo-visit")
    page.get_by_role("button", name="Stop and save").click()
    eventually(heard.filter(analysis__status="ok", is_simulated=True).exists, 60)
    accounts.close_demo()  # which sends the simulated patient away
