"""The page that `auricle analyze --plot` writes."""

from playwright.sync_api import expect

from telehealth.cli import main
from tests.browser.chromium import check_page, launch


def test_it_draws_with_no_network_and_offers_no_upload(playwright, tmp_path):
    sound, written = str(tmp_path / "<img src=x>.wav"), tmp_path / "page.html"
    main(["example", "ear", sound, "--murmur", "--duration-s=15"])
    main(["analyze", "--kind=ear", "--together", f"--plot={written}", sound, "absent.wav"])
    with launch(playwright) as browser:
        page, asked, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(written.as_uri())
        expect(page.get_by_role("heading", level=2)).to_have_text(
            ["All together", sound, "absent.wav: error"]
        )
        expect(page.get_by_text("Systolic murmur.", exact=True)).to_have_count(2)
        page.locator(".figure").scroll_into_view_if_needed()
        expect(page.locator(".heatmaplayer image")).to_have_count(1)
        titles = page.locator(".modebar-btn").evaluate_all("all => all.map(b => b.dataset.title)")
        assert "Zoom" in titles
        assert not [title for title in titles if "Cloud" in title or "Share" in title]
        check_page(page, "plot-page")
    assert (asked, errors) == ([written.as_uri()], [])
