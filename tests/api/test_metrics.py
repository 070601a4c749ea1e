"""GET /metrics."""

import re
import time

from prometheus_client.parser import text_string_to_metric_families

from harness import CHECKOUT
from wire import STREAM, Wire, await_metric, fill_with_text, head, metrics


def families(admin):
    reply = admin.get("/metrics").ok(200)
    assert reply.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    return {family.name: family for family in text_string_to_metric_families(reply.text)}


def test_only_a_site_admin_may_look(start_server):
    server = start_server(anonymous_read=True)
    server.client().get("/metrics").problem(401)
    server.make_user("alice").get("/metrics").problem(403)
    server.make_user("scraper", admin=True, read_only=True).get("/metrics").ok(200)


def test_requests_are_counted_by_route_and_never_by_what_a_client_typed(admin):
    for name in ("admin", "admin", "nobody"):
        admin.get("/v1/users/" + name)
    admin.get("/v1/made-up")
    admin.request("TRACE", "/health")
    counts = {tuple(sample.labels.values()): sample.value
              for sample in families(admin)["buffquill_requests"].samples}
    assert counts == {("GET", "/v1/users/{name}", "200"): 2, ("GET", "/v1/users/{name}", "404"): 1,
                      ("other", "other", "404"): 1, ("other", "other", "405"): 1}


def test_latency_goes_in_the_right_buckets(start_server):
    admin = start_server(revision_timeout=0.11).admin
    for _ in range(2):
        admin.get("/v1/tags?min_revision=9").problem(503)
    histogram = families(admin)["buffquill_request_duration_seconds"]
    *buckets, total, count = histogram.samples
    assert histogram.type == "histogram"
    assert {sample.labels["route"] for sample in histogram.samples} == {"/v1/tags"}
    assert (count.value, buckets[-1].labels["le"], buckets[-1].value) == (2, "+Inf", 2)
    assert total.value > 0.2
    for bucket in buckets:
        bound = float(bucket.labels["le"])
        assert bucket.value in ([0] if bound <= 0.1 else [2] if bound >= total.value else [0, 1, 2])


def test_the_stores_size_and_revision(server, admin):
    fill_with_text(admin)
    now = metrics(admin)
    assert now["buffquill_store_bytes"] == (server.data / "data.mdb").stat().st_size > 4_000_000
    assert now["buffquill_revision"] == admin.revision()
    assert now["buffquill_store_writable"] == 1


def test_the_oldest_reader(server, admin):
    def age():
        return metrics(admin)["buffquill_oldest_reader_age_seconds"]

    fill_with_text(admin)
    assert age() == 0
    with Wire(server, 4096) as older, Wire(server, 4096) as newer:
        older.send(head(STREAM)).begin()
        before, since = age(), time.monotonic()
        newer.send(head(STREAM)).begin()
        assert metrics(admin)["buffquill_readers"] == 2
        assert 0 < before < before + time.monotonic() - since < age()
        older.close()
        await_metric(admin, "readers", 1)
        assert age() > 0
    await_metric(admin, "readers", 0)
    assert age() == 0


def test_the_manual_lists_every_metric(admin):
    served = re.findall(r"^# TYPE (\w+)", admin.get("/metrics").text, re.M)
    manual = (CHECKOUT / "docs" / "configuration.md").read_text()
    assert sorted(re.findall(r"^\| `((?:buffquill|process)_\w+)`", manual, re.M)) == sorted(served)
