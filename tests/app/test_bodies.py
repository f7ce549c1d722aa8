"""Bodies as people send them, and the problems that bad ones get."""

import json

import pytest

from app.body import parse
from app.examples import examples_of
from app.problems import ProblemError
from tests.calls import answer

ROUTE = "/v1/claims/price"
TEXT = examples_of("claims/price")["all-five-parts"].decode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("content_type", [None, "application/x-www-form-urlencoded", "text/plain; charset=latin-1"])
def test_any_encoding_under_any_content_type(client, encoding, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    response = client.post(ROUTE, content=TEXT.replace("\n", "\r\n").encode(encoding), headers=headers)
    assert response.json() == answer("claims/price", json.loads(TEXT))


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 400, "empty"),
        (b'{\n  "rates": {,}}', 400, "line 2, column 13"),
        (b'{"rates": 1, "rates": 2}', 400, "'rates' is given twice"),
        (b'{"rates": "caf\xe9"}', 400, "UTF-8"),
        (b'{"rates": "\\ud800"}', 400, "line 1"),
        (b"'{}'", 400, "single quote"),
        (b"```json\n{}\n```", 400, "code fence"),
        (b"{\n  // exported\n}", 400, "no comments"),
        (b'{"rate": 0,03}', 400, "decimal comma"),
        (b"{rates: {type: flat}}", 400, "double quotes"),
        (b"[]", 422, "Expected an object"),
        (TEXT.replace("0.015", "NaN").encode(), 422, "/credit/hazard_rates/0"),
        (TEXT.replace("0.015", "1e999").encode(), 422, "finite"),
    ],
)
def test_a_bad_body_gets_a_problem(client, body, status, words):
    response = client.post(ROUTE, content=body)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert words in response.json()["detail"]
    assert response.json()["errors"][0].keys() == {"pointer", "code", "detail"}


@pytest.mark.parametrize("repeat", ['"at": 1, "at": 2', '"at" : 1, "at"\n: 2', '"at": 1, "\\u0061t": {"a": 1}'])
@pytest.mark.parametrize("text", ["plain", 'a\\": b :c'])
def test_a_repeated_key_is_found_in_a_long_body(repeat, text):
    row = f'{{"id": "{text}", "inner": [{{"at": 1}}]}},'
    assert len(parse(f"[{row * 1000} {{}}]".encode())) == 1001
    with pytest.raises(ProblemError, match="'at' is given twice"):
        parse(f'[{row * 1000} {{"inner": [{{{repeat}}}]}}]'.encode())


def test_a_wrong_route_or_method_gets_a_problem_too(client):
    assert "Did you mean '/v1/claims/price'" in client.post("/v1/claim/price").json()["detail"]
    response = client.get(ROUTE)
    assert (response.json()["status"], response.headers["allow"]) == (405, "POST")
