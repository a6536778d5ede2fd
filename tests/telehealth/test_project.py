import asyncio
import io
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from django.core.management import call_command

from telehealth.core.body_limit import BodyLimit
from telehealth.core.scripts import imported_by
from tests.stack import client_for


def test_every_model_change_has_its_migration(db):
    output = io.StringIO()
    call_command("makemigrations", "--check", "--dry-run", stdout=output)
    assert "No changes" in output.getvalue()


def test_the_api_schema_is_valid_and_served(cast):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    paths = client_for(None).get("/api/v1/schema/?format=json").json()["paths"]
    assert {"/api/v1/recordings/", "/api/v1/annotations/{id}/"} <= set(paths)


def test_pages_allow_no_inline_script_and_no_caching(cast):
    page = client_for(cast.patient).get("/")
    assert page["Content-Security-Policy"].startswith("default-src 'self';")
    assert "script-src" not in page["Content-Security-Policy"]
    assert page["Cache-Control"] == "no-store"


@pytest.mark.parametrize(("headers", "most_read"), [([(b"content-length", b"999")], 0), ([], 3)])
def test_an_oversized_request_is_refused_before_it_is_read(headers, most_read):
    sent, read = [], []

    async def endless_body():
        read.append(1)
        return {"type": "http.request", "body": bytes(40), "more_body": True}

    async def reads_it_all(scope, receive, send):
        while (await receive())["more_body"]:
            pass

    async def send(message):
        sent.append(message)

    with ThreadPoolExecutor() as own_loop:
        call = BodyLimit(reads_it_all, 100)({"headers": headers}, endless_body, send)
        own_loop.submit(asyncio.run, call).result()
    assert (sent[0]["status"], len(read)) == (413, most_read)


def test_a_page_names_every_module_that_its_scripts_import(cast):
    needed = imported_by("recordings/upload-page.js")
    assert {"recordings/upload.js", "recordings/resumable.js", "core/language.js"} <= set(needed)
    page = client_for(cast.patient).get("/record/").text
    assert all(f'rel="modulepreload" href="/static/{name}"' in page for name in needed)


def test_a_static_file_is_sent_again_only_if_the_browser_holds_another(stack):
    with httpx.Client(base_url=stack.url, trust_env=False) as client:
        whole = client.get("/static/core/api.js")
        same, other = (
            client.get("/static/core/api.js", headers={"If-None-Match": tag})
            for tag in (whole.headers["ETag"], '"older"')
        )
    assert (same.status_code, same.content, other.content) == (304, b"", whole.content)
    assert same.headers["Cache-Control"] == whole.headers["Cache-Control"]
