"""The surface that releases must keep: the OpenAPI document and the public names."""

import json
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

import pricing
import schemas
from app import client
from app.main import create_app
from tests.documents import EXAMPLES_THAT_WARN

DOCUMENT = json.loads((Path(__file__).parents[2] / "openapi.json").read_text())
PRICING = {
    path: item["post"] for path, item in DOCUMENT["paths"].items() if path.removeprefix("/v1/") in schemas.ROUTES
}
SCHEMA = schemathesis.openapi.from_dict(DOCUMENT)
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


def test_the_committed_document_is_the_one_that_is_served():
    assert create_app().openapi() == DOCUMENT, "If the change only adds to it, run `make openapi`."


def test_everything_in_it_is_described():
    for name, schema in DOCUMENT["components"]["schemas"].items():
        assert schema["description"], name
        assert [
            member for member, described in schema.get("properties", {}).items() if not described.get("description")
        ] == []
    assert len({operation["operationId"] for operation in PRICING.values()}) == len(PRICING)


def test_replies_are_open_and_requests_closed():
    for name, schema in DOCUMENT["components"]["schemas"].items():
        if name.endswith(("Request", "Reply")):
            assert (schema.get("additionalProperties") is False) == name.endswith("Request")


def test_the_public_names():
    assert pricing.__all__ == [
        "PricingError",
        "bootstrap_hazard_curves",
        "hazard_curves",
        "price_cds",
        "price_claims",
        "survival_probabilities",
        "zero_curve",
    ]
    assert client.__all__ == ["AsyncClient", "Client", "Problem", "Progress", "ServiceError"]
    wire = {name for name in DOCUMENT["components"]["schemas"] if name.endswith(("Request", "Reply"))}
    assert set(schemas.__all__) == wire | {"ROUTES", "RefusedError", "Remark"}


@pytest.mark.parametrize("path", PRICING)
def test_the_examples_run_as_they_stand_and_fit_the_schema(service, path):
    operation = schemathesis.openapi.from_dict(DOCUMENT)[path]["POST"]
    examples = PRICING[path]["requestBody"]["content"]["application/json"]["examples"]
    assert examples
    for name, example in examples.items():
        case = operation.Case(body=example["value"], media_type="application/json")
        response = case.call_and_validate(base_url=service.url, checks=CHECKS)
        assert response.status_code == 200
        assert bool(response.json()["warnings"]) == (name in EXAMPLES_THAT_WARN), response.json()["warnings"]


# Schemathesis's own parametrize gives every route one test id, and xdist then runs only the first.
@pytest.mark.parametrize(
    ("path", "method"), [(path, verb) for path, item in DOCUMENT["paths"].items() for verb in item]
)
@given(data=strategies.data())
@settings(
    max_examples=12,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
def test_schemathesis_finds_no_500_and_no_reply_outside_the_schema(service, path, method, data):
    case = data.draw(SCHEMA[path][method].as_strategy())
    case.call_and_validate(base_url=service.url, checks=CHECKS)
