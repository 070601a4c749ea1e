"""Pages from the configured origins, and from no others, may call the API."""

import pytest

from wire import Wire, head

APP = "https://app.example.org"
GRANT = "Access-Control-Allow-Origin"


@pytest.fixture(scope="module")
def shared(start_module_server):
    return start_module_server(cors_origins=f"http://localhost:3000, {APP}")


def preflight(server, origin):
    return server.client().request("OPTIONS", "/v1/objects/a", headers={
        "Origin": origin, "Access-Control-Request-Method": "PATCH",
        "Access-Control-Request-Headers": "authorization, if-match"})


def test_a_preflight_needs_no_token(shared):
    headers = preflight(shared, APP).ok(204).headers
    assert headers[GRANT] == APP
    assert "PATCH" in headers["Access-Control-Allow-Methods"].split(", ")
    assert headers["Access-Control-Allow-Headers"] == "authorization, if-match"
    assert headers["Access-Control-Allow-Credentials"] is None


@pytest.mark.parametrize("line, extra, options, status", [
    ("GET /v1/me", [], {}, 200),
    ("GET /v1/select?format=ndjson", [], {}, 200),
    ("GET /v1/select?where=(", [], {}, 400),
    ("GET /v1/a#b", [], {}, 400),
    ("GET /v1/me", [], {"token": None}, 401),
    ("GET /v1/nothing", [], {}, 404),
    ("PUT /v1/me", [], {}, 405),
    ("POST /v1/select", ["Content-Length: 999999999"], {}, 413),
])
def test_replies_and_errors_alike_can_be_read(shared, line, extra, options, status):
    with Wire(shared) as wire:
        headers = wire.ask(head(line, "Origin: " + APP, *extra, **options)).ok(status).headers
    assert headers.get_all(GRANT) == [APP]
    assert "Origin" in headers.get_all("Vary")
    assert {"ETag", "Buffquill-Next"} < set(headers["Access-Control-Expose-Headers"].split(", "))


@pytest.mark.parametrize("origin", ["null", "http://app.example.org", APP + ".example.com",
                                    APP + ":8443", "http://localhost:300", "*"])
def test_other_origins_get_no_grant(shared, origin):
    refusal = preflight(shared, origin)
    assert "cors_origins" in refusal.problem(403)["hint"]
    reply = shared.admin.get("/v1/me", headers={"Origin": origin}).ok(200)
    assert refusal.headers[GRANT] is None and reply.headers[GRANT] is None
    assert reply.headers["Vary"] == "Origin"


def test_no_origin_is_let_in_by_default(server):
    assert preflight(server, APP).ok(403).headers[GRANT] is None


def test_a_star_lets_every_origin_in(start_server):
    assert preflight(start_server(cors_origins="*"), APP).ok(204).headers[GRANT] == "*"
