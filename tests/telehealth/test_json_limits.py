"""A body that breaks a limit gets a JSON refusal that names it."""

import pytest

from tests.stack import client_for

DEEP = ["[" * depth + "]" * depth for depth in (33, 990, 7000)]


@pytest.mark.parametrize(
    ("value", "status", "words"),
    [
        *((deep, 400, "32 levels") for deep in DEEP),
        ('"\\ud800"', 400, "surrogate"),
        ('{"\\udfff": 1}', 400, "surrogate"),
        (f'"{"a" * 3_000_000}"', 413, "2.5 MB"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_json_in_a_body_or_a_form(cast, value, status, words):
    client, path = client_for(cast.patient), "/api/v1/uploads/finish/"
    for answer in (
        client.post(path, f'{{"kind": {value}}}', content_type="application/json"),
        client.post(path, {"kind": "ear", "key": "k", "capture": f'{{"a": {value}}}'}),
    ):
        assert (answer.status_code, words in str(answer.json())) == (status, True)


def test_too_many_fields(cast):
    answer = client_for(cast.patient).post("/api/v1/annotations/", {"a": ["b"] * 1001})
    assert (answer.status_code, "1,000 fields" in answer.json()["detail"]) == (400, True)
