"""Webhooks, while the writer is held up, libcurl fails or memory runs out."""

import pytest

from api.wire import wait_until

from .test_memory import assert_refused, attempts

URL = "/v1/webhooks/hook"


@pytest.fixture
def server(start_server, injector):
    server = start_server(env=injector.env, webhook_retry=0.01, webhook_timeout=3600,
                          log_requests=False)
    server.admin.make_tag("t/n", "integer")
    return server


def test_deliveries_go_on_while_their_progress_waits_for_the_writer(admin, injector, receiver):
    admin.put(URL, {"url": receiver.url, "where": "has t/n"}).ok(201)
    receiver.statuses += [503] * 10_000
    admin.import_records({"id": str(n), "t/n": n} for n in range(20))
    with injector.holding_syncs():
        wait_until(lambda: injector.control.held_syncs)  # Each failure is saved.
        receiver.statuses[:] = [204] * 10_000
        while receiver.events(1)[0]["object"]["id"] != "19":
            pass
    wait_until(lambda: admin.get(URL).json["state"]["delivered"] == 20)


def test_a_post_is_sent_again_after_libcurl_itself_fails(admin, injector, receiver):
    admin.put(URL, {"url": receiver.url, "where": "has t/n"}).ok(201)
    receiver.statuses += [None]
    admin.write("a", {"t/n": 1})
    first = receiver.take()
    with injector.failing_transfers():
        assert receiver.take().headers["webhook-id"] == first.headers["webhook-id"]
    wait_until(lambda: admin.get(URL).json["state"]["delivered"] == 1)


@pytest.mark.parametrize("length", [32, 1000])  # The key is where a buffer must grow.
def test_a_definition_is_stored_whole_or_not_at_all(server, admin, injector, receiver, length):
    name = "p" * length
    fields = {"url": receiver.url, "where": "t/n > $" + name, "params": {name: 1}}
    for reply, failed in attempts(server, injector, ("PUT", URL, fields), False):
        stored = admin.get(URL)
        if stored.status == 404:
            assert failed
            assert_refused(reply)
        else:
            assert fields.items() <= stored.ok().json.items()
            admin.delete(URL).ok()
        if not failed:
            break
