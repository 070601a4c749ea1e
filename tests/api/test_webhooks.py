"""Webhooks, against a receiver on loopback."""

import base64
import datetime
import email.utils
import hmac
import json
import re
import shutil
import time

import pytest

from harness import tag_url, wait_until
from receiver import Receiver

URL = "/v1/webhooks/hook"


@pytest.fixture
def server(start_server, receiver):
    server = start_server(webhook_retry=0.02)
    server.admin.make_tag("t/n", "integer")
    server.admin.put(URL, {"url": receiver.url, "where": "t/n > 0", "select": ["t/n"]}).ok(201)
    return server


def state_once(admin, holds):
    def state():
        return admin.get(URL).ok().json["state"]

    return wait_until(lambda: holds(now := state()) and now, state)


def seconds_until(instant):
    return datetime.datetime.fromisoformat(instant).timestamp() - time.time()


def owe(admin, receiver):
    """Has the receiver refuse everything, and the webhook fail on an event of the object "first".

    The server holds that one event in memory. Those of later writes are only in the history."""
    receiver.statuses += [503] * 10_000
    admin.write("first", {"t/n": 1})
    return state_once(admin, lambda state: state["failures"])


def taken(receiver, count):
    """Ends the refusals. Gives each event that is then taken as its type and its object, or as
    "reset" and its revision. Like any receiver, it ignores a webhook-id that it has taken."""
    receiver.statuses.clear()
    events = {}
    while len(events) < count:
        if (request := receiver.take()).status == 204:
            event = json.loads(request.body)
            events.setdefault(request.headers["webhook-id"],
                              (event["type"], event.get("object", event["revision"])))
    return list(events.values())


def entered(name, n=1):
    return "enter", {"id": name, "t/n": n}


def test_events_come_in_order_and_signed(admin, receiver):
    first = admin.revision() + 1
    for n in 0, 1, 2, None:
        admin.write("a", {"t/n": n})
    requests = [receiver.take() for _ in range(3)]
    assert [json.loads(request.body) for request in requests] == [
        {"type": "enter", "revision": first + 1, "object": {"id": "a", "t/n": 1}},
        {"type": "change", "revision": first + 2, "object": {"id": "a", "t/n": 2}},
        {"type": "leave", "revision": first + 3, "object": {"id": "a"}}]
    key = base64.b64decode(admin.get(URL).json["secret"].removeprefix("whsec_"))
    for request in requests:
        signed = "{webhook-id}.{webhook-timestamp}.".format_map(request.headers).encode()
        assert request.headers["webhook-signature"] == "v1," + base64.b64encode(
            hmac.digest(key, signed + request.body, "sha256")).decode()
    assert len({request.headers["webhook-id"] for request in requests}) == 3
    assert state_once(admin, lambda state: state["delivered"] == 3) == {
        "status": "ok", "revision": first + 3, "delivered": 3, "failures": 0, "retry_at": None,
        "error": None}
    assert admin.revision() == first + 3, "saving progress takes no revision"


def test_a_failure_is_retried_ever_later_and_holds_back_the_next_event(server, admin, receiver):
    server.restart(webhook_timeout=1)
    receiver.statuses += [500, 307, None, 404]
    admin.import_records({"id": name, "t/n": 1} for name in "ab")
    tries = [receiver.take() for _ in range(5)]
    assert len({(one.path, one.headers["webhook-id"], one.body) for one in tries}) == 1
    for count, (earlier, later) in enumerate(zip(tries, tries[1:])):
        assert later.at - earlier.at >= 0.019 * 2**count
    assert receiver.events(1)[0]["object"]["id"] == "b"


def test_a_failing_webhook_says_why_and_a_new_url_gets_what_is_owed(admin, receiver):
    receiver.statuses += [503] * 1000
    admin.write("a", {"t/n": 1})
    state = state_once(admin, lambda state: state["failures"] >= 2)
    assert (state["status"], state["delivered"]) == ("failing", 0)
    assert "503" in state["error"] and state["retry_at"]
    admin.put(URL, {"url": receiver.url + "/new"}).ok(200)
    while (request := receiver.take()).path != "/hook/new":
        pass
    assert json.loads(request.body)["object"]["id"] == "a"


@pytest.mark.parametrize("variable", ["http_proxy", "all_proxy"])
def test_a_receiver_on_this_machine_is_not_reached_through_a_proxy(start_server, receiver,
                                                                   variable):
    with Receiver() as proxy:
        admin = start_server(env={"http_proxy": None, "no_proxy": None, "NO_PROXY": None,
                                  variable: f"http://127.0.0.1:{proxy.server_port}"}).admin
        admin.make_tag("t/n", "integer")
        admin.put(URL, {"url": receiver.url, "where": "t/n > 0"}).ok(201)
        admin.write("a", {"t/n": 1})
        state_once(admin, lambda state: state["delivered"])
        assert (receiver.requests.qsize(), proxy.requests.qsize()) == (1, 0)


@pytest.mark.parametrize("crash", [False, True])
def test_delivery_resumes_after_a_restart(server, admin, receiver, crash):
    receiver.statuses += [204] * 100 + [None]
    admin.import_records({"id": str(n), "t/n": n} for n in range(1, 301))
    before = [event["object"]["t/n"] for event in receiver.events(101)]
    if crash:
        state_once(admin, lambda state: state["delivered"] == 100)
        server.kill()
    server.restart()
    after = [event["object"]["t/n"] for event in receiver.events(200)]
    assert (before, after) == (list(range(1, 102)), list(range(101, 301)))


def test_a_reset_tells_of_missing_events_and_later_ones_follow(admin, receiver):
    admin.make_tag("t/gone", "integer")
    admin.delete(tag_url("t/gone")).ok()
    reset, = receiver.events(1)
    assert (reset["type"], reset["revision"]) == ("reset", admin.revision())
    admin.write("a", {"t/n": 1})
    assert receiver.events(1)[0]["type"] == "enter"


def test_a_query_that_stops_making_sense_shows_in_the_state(admin):
    admin.delete(tag_url("t/n")).ok()
    assert "t/n" in state_once(admin, lambda state: state["failures"])["error"]


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("edit, later", [
    ({"select": ["t/m"]}, [("enter", {"id": "c", "t/m": 7}), ("enter", {"id": "d", "t/m": 7})]),
    ({"select": None}, [("enter", {"id": name, "t/n": n, "t/m": 7})
                        for name, n in (("c", 1), ("d", 9))]),
    ({"where": "t/n > 5"}, [entered("d", 9)]),
    ({"where": "t/n > $least", "params": {"least": 5}}, [entered("d", 9)]),
    ({"lang": "tableql", "namespace": "t", "where": "n > 5"}, [entered("d", 9)]),
    ({"secret": "whsec_" + "c2Vj" * 8}, [entered("c"), entered("d", 9)]),
])
def test_an_edit_keeps_the_owed_events_and_the_failure(server, admin, receiver, edit, later,
                                                       restart):
    admin.make_tag("t/m", "integer")
    before = owe(admin, receiver)
    admin.write("b", {"t/n": 1, "t/m": 7})
    state = admin.put(URL, edit).ok(200).json["state"]
    assert (state["status"], state["error"]) == ("failing", before["error"])
    admin.write("c", {"t/n": 1, "t/m": 7})
    admin.write("d", {"t/n": 9, "t/m": 7})
    if restart:
        server.restart()
    assert admin.get(URL).json["state"]["status"] == "failing"
    assert taken(receiver, 2 + len(later)) == [entered("first"), entered("b"), *later]
    assert state_once(admin, lambda state: state["delivered"] == 2 + len(later))["status"] == "ok"


def test_each_owed_event_comes_from_the_query_of_its_time(admin, receiver):
    owe(admin, receiver)
    for least in 3, 1, 2:
        admin.put(URL, {"where": f"t/n >= {least}"}).ok()
        admin.put(URL, {"url": f"{receiver.url}/{least}"}).ok()
        admin.import_records({"id": f"{least}-{n}", "t/n": n} for n in (1, 2, 3))
    assert taken(receiver, 7) == [entered("first"), *(
        entered(f"{least}-{n}", n) for least in (3, 1, 2) for n in range(least, 4))]


def test_an_edit_inside_a_bulk_change_neither_skips_nor_repeats(admin, receiver):
    receiver.statuses += [204] * 5 + [None]
    admin.import_records({"id": str(n), "t/n": n} for n in range(1, 11))
    receiver.events(6)
    admin.put(URL, {"where": "t/n > 8"}).ok()
    assert taken(receiver, 5) == [entered(str(n), n) for n in range(6, 11)]
    state_once(admin, lambda state: state["delivered"] == 10)


def test_an_edit_is_tried_at_once_and_the_waits_start_short_again(server, admin, receiver):
    server.restart(webhook_retry=0.001)
    owe(admin, receiver)
    state_once(admin, lambda state: state["failures"] >= 8)
    server.restart(webhook_retry=3600)
    failures = admin.put(URL, {"url": receiver.url + "/new"}).ok().json["state"]["failures"]
    state = state_once(admin, lambda state: state["failures"] > failures)
    assert 3000 < seconds_until(state["retry_at"]) <= 3600


def test_a_webhook_that_is_deleted_and_made_again_owes_nothing(admin, receiver):
    owe(admin, receiver)
    admin.delete(URL).ok()
    with Receiver() as other:
        state = admin.put(URL, {"url": other.url, "where": "t/n > 0"}).ok(201).json["state"]
        assert (state["status"], state["failures"]) == ("ok", 0)
        admin.write("b", {"t/n": 1})
        assert taken(other, 1) == [entered("b")]


def test_dropping_another_tag_loses_no_owed_event(admin, receiver):
    admin.make_tag("t/gone", "integer")
    owe(admin, receiver)
    admin.write("b", {"t/n": 1})
    dropped = admin.delete(tag_url("t/gone")).ok().json["revision"]
    admin.write("c", {"t/n": 1})
    assert taken(receiver, 4) == [entered("first"), entered("b"), ("reset", dropped), entered("c")]


def test_a_purge_loses_no_event_that_came_after_what_it_erased(admin, receiver):
    owe(admin, receiver)
    erased = admin.write("erased", {"t/n": 1})
    admin.write("b", {"t/n": 1})
    admin.delete("/v1/history/erased").ok()
    assert taken(receiver, 3) == [entered("first"), ("reset", erased), entered("b")]


def test_expiry_loses_no_event_that_the_history_still_holds(server, admin, receiver):
    owe(admin, receiver)
    expired = admin.put(URL, {"where": "t/n > 5"}).ok().json["revision"]
    server.restart(history_retention="1s")
    wait_until(lambda: admin.get("/v1/changes").json["horizon"] == expired)
    server.restart(history_retention="forever")
    admin.write("b", {"t/n": 9})
    server.restart()
    assert taken(receiver, 2) == [("reset", expired), entered("b", 9)]


def test_dropping_a_tag_of_the_query_is_told_once_and_making_it_again_resumes(server, admin,
                                                                              receiver):
    dropped = admin.delete(tag_url("t/n")).ok().json["revision"]
    reset, = receiver.events(1)
    assert (reset["type"], reset["revision"], "t/n" in reset["detail"]) == ("reset", dropped, True)
    state = state_once(admin, lambda state: state["failures"])
    assert (state["status"], state["error"]) == ("failing", reset["detail"])
    server.restart()
    failures = admin.get(URL).json["state"]["failures"]
    state_once(admin, lambda state: state["failures"] > failures)
    admin.make_tag("t/n", "integer")
    admin.write("a", {"t/n": 1})
    assert taken(receiver, 1) == [entered("a")]
    state_once(admin, lambda state: state["status"] == "ok")


def test_a_tag_that_comes_back_with_another_type_is_told_too(admin, receiver):
    owe(admin, receiver)
    admin.delete(tag_url("t/n"), query={"force": True}).ok()
    admin.make_tag("t/n", "boolean")
    assert taken(receiver, 2) == [entered("first"), ("reset", admin.revision())]
    assert "t/n" in state_once(admin, lambda state: state["delivered"] == 2)["error"]


def test_events_that_a_dropped_tag_took_with_it_are_told_after_an_edit(admin, receiver):
    admin.make_tag("t/m", "integer")
    owe(admin, receiver)
    admin.delete(tag_url("t/n"), query={"force": True}).ok()
    with Receiver() as other:
        edit = admin.put(URL, {"url": other.url, "where": "has t/m", "select": ["t/m"]}).ok().json
        admin.write("b", {"t/m": 1})
        assert taken(other, 2) == [("reset", edit["revision"]), ("enter", {"id": "b", "t/m": 1})]


def test_ids_differ_between_stores_and_between_webhooks(start_server, receiver):
    for _ in range(2):
        admin = start_server().admin
        admin.make_tag("t/n", "integer")
        for name in "one", "two":
            admin.put("/v1/webhooks/" + name, {"url": receiver.url}).ok(201)
        admin.write("a", {"t/n": 1})
        admin.make_tag("t/gone", "integer")
        admin.delete(tag_url("t/gone")).ok()
    requests = [receiver.take() for _ in range(8)]
    assert len({request.body for request in requests}) == 2
    ids = {request.headers["webhook-id"] for request in requests}
    assert len(ids) == 8 and all(re.fullmatch(r"msg_\w+", one) for one in ids)


def test_ids_differ_between_copies_of_a_data_directory(server, start_server, receiver, tmp_path):
    server.stop()
    shutil.copytree(server.data, tmp_path / "copy")
    server.restart().admin.write("a", {"t/n": 1})
    start_server(data=tmp_path / "copy").client(server.admin.token).write("b", {"t/n": 1})
    assert receiver.take().headers["webhook-id"] != receiver.take().headers["webhook-id"]


@pytest.mark.parametrize("is_reset", [False, True])
def test_an_id_stays_the_same_across_a_crash_and_edits(server, admin, receiver, is_reset):
    admin.make_tag("t/gone", "integer")
    receiver.statuses += [None] * 5
    if is_reset:
        admin.delete(tag_url("t/gone")).ok()
    admin.write("a", {"t/n": 1})
    tries = [receiver.take()]
    admin.write("b", {"t/n": 1})
    server.kill()
    server.restart()
    tries.append(receiver.take())
    for edit in {"url": receiver.url + "/new"}, {"secret": "whsec_" + "c2Vj" * 8}, {"select": []}:
        admin.put(URL, edit).ok()
        tries.append(receiver.take())
    assert len({(one.headers["webhook-id"], one.body) for one in tries}) == 1


def in_ten_minutes(spell):
    return lambda: spell(time.time() + 600)


@pytest.mark.parametrize("status, value, seconds", [
    (429, "600", 600), (503, " 600 ", 600),
    (429, in_ten_minutes(lambda at: email.utils.formatdate(at, usegmt=True)), 600),
    (503, in_ten_minutes(lambda at: time.asctime(time.gmtime(at))), 600),
    (429, "86400", 3600), (429, "20300101", 3600), (503, "9" * 40, 3600),
    (429, "Fri, 31 Dec 9999 23:59:59 GMT", 3600),
    *((429, value, 200) for value in (
        "1", "0", "-600", "600.5", "soon", "", "Sun, 06 Nov 1994 08:49:37 GMT")),
    (500, "600", 200),
])
def test_retry_after_lengthens_the_wait_up_to_an_hour(server, admin, receiver, status, value,
                                                      seconds):
    server.restart(webhook_retry=200)
    began = time.time()
    receiver.reply_headers["Retry-After"] = value() if callable(value) else value
    receiver.statuses += [status]
    admin.write("a", {"t/n": 1})
    wait = seconds_until(state_once(admin, lambda state: state["failures"])["retry_at"])
    assert seconds - (time.time() - began) - 1 <= wait <= seconds + 1


def test_retry_after_is_waited_for_across_a_restart(server, admin, receiver):
    receiver.reply_headers["Retry-After"] = "1"
    receiver.statuses += [429]
    admin.write("a", {"t/n": 1})
    state_once(admin, lambda state: state["failures"] or state["delivered"])
    server.restart()
    refused, retried = receiver.take(), receiver.take()
    assert retried.at - refused.at >= 0.99


def test_put_is_idempotent_and_keeps_what_is_left_out(admin, receiver):
    revision, shown = admin.revision(), admin.get(URL).ok().json
    assert admin.put(URL, shown).ok(200).json == admin.put(URL, {}).json == {
        **shown, "revision": revision}
    changed = admin.put(URL, {"where": None}).ok(200).json
    assert ("where" not in changed, changed["select"], changed["secret"]) == (
        True, ["t/n"], shown["secret"])
    listed, = admin.get("/v1/webhooks").ok().json["webhooks"]
    assert (listed["name"], listed["url"], "secret" in listed) == ("hook", receiver.url, False)
    admin.delete(URL).ok()
    admin.get(URL).problem(404, "not_found")
    admin.delete(URL).problem(404, "not_found")


@pytest.mark.parametrize("fields, code", [
    *(({"url": url}, "invalid_request") for url in (
        "", "ftp://127.0.0.1/x", "file:///nowhere", "127.0.0.1/hook", "http://", "http://a b/", 3,
        "http://bücher.localhost/", "http://b%C3%BCcher.localhost/")),
    ({"secret": "whsec_c2hvcnQ="}, "invalid_request"), ({"method": "GET"}, "invalid_request"),
    ({"where": "has"}, "syntax_error"), ({"select": ["t/x"]}, "unknown_tag"),
])
def test_a_bad_definition_changes_nothing(admin, fields, code):
    before = admin.get(URL).json
    admin.put(URL, fields).problem(400, code)
    assert admin.get(URL).json == before


def test_only_a_site_admin_may(server, receiver):
    eve = server.make_user("eve")
    for reply in (eve.get("/v1/webhooks"), eve.get(URL), eve.put(URL, {"url": receiver.url}),
                  eve.delete(URL)):
        reply.problem(403, "forbidden")
