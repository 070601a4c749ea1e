"""Many writers at once share commits, yet each request stands or falls alone."""

import concurrent.futures
import http.client
import threading

import pytest

from harness import PATIENCE, object_url

WRITERS = 12
ROUNDS = 25


@pytest.fixture
def clients(server, admin):
    admin.make_tag("t/n", "integer")
    admin.make_tag("t/text", "string")
    return [server.client(admin.token) for _ in range(WRITERS)]


def together(work, clients):
    """Runs work(number, client) for all the clients at once, and gives the results."""
    with concurrent.futures.ThreadPoolExecutor(len(clients)) as pool:
        return list(pool.map(work, range(len(clients)), clients))


def values_for(n):
    return {"t/n": n, "t/text": f"written as number {n}"}


def stored(admin):
    return {found.pop("id"): found for found in admin.select(limit=100_000)["objects"]}


def fail_a_write(client, n, victim):
    """Fails in one of several ways, each time beside an edit that is good."""
    url = object_url(victim)
    if n % 4 == 0:
        client.patch(url, {"t/text": "spoilt", "t/n": "many"}).problem(400)
    elif n % 4 == 1:
        client.patch(url, {"t/text": "spoilt"}, headers={"If-None-Match": "*"}).problem(412)
    elif n % 4 == 2:
        client.post("/v1/update", {"update": {"t/text": "spoilt"}, "where": "has t/n",
                                   "expect": 0}).problem(409, "conflict")
    else:
        client.post("/v1/import?format=ndjson",
                    body='{"id": "spoilt", "t/n": 1}\n{"id": "x", "t/n": "many"}\n').problem(400)


def test_failures_spare_their_neighbours_and_take_no_revision(server, admin, clients):
    def work(writer, client):
        revisions = []
        for n in range(writer * ROUNDS, (writer + 1) * ROUNDS):
            revisions.append(client.write(f"o{n}", values_for(n)))
            fail_a_write(client, n, f"o{n}")
        assert revisions == sorted(revisions)
        return revisions

    first, total = admin.revision() + 1, WRITERS * ROUNDS
    assert sorted(sum(together(work, clients), [])) == list(range(first, first + total))

    server.kill()
    server.restart()
    assert stored(admin) == {f"o{n}": values_for(n) for n in range(total)}
    assert admin.write("next", {"t/n": 0}) == first + total


def test_a_kill_among_writers_loses_no_answered_write_and_halves_none(server, admin, clients):
    answered, enough = {}, threading.Event()

    def work(writer, client):
        if writer == 0:
            enough.wait(PATIENCE)
            return server.kill()
        for n in range(writer, 1_000_000, WRITERS):
            try:
                answered[f"o{n}"] = client.write(f"o{n}", values_for(n))
            except (OSError, http.client.HTTPException):
                return
            if len(answered) >= 300:
                enough.set()

    before = admin.revision()
    together(work, clients)
    server.restart()
    found = stored(admin)
    assert len(answered) >= 300 and answered.keys() <= found.keys()
    assert found == {object_id: values_for(int(object_id[1:])) for object_id in found}
    assert admin.revision() == before + len(found) >= max(answered.values())


def test_a_write_sees_those_before_it_in_the_same_commit(admin, clients):
    """Each writer tries every step of one counter, so each step is taken exactly once."""
    def work(_, client):
        return sum(client.post("/v1/update", {"update": {"t/n": n + 1}, "where": f"t/n = {n}"})
                   .ok().json["changed"] for n in range(ROUNDS))

    admin.write("counter", {"t/n": 0})
    assert sum(together(work, clients)) == ROUNDS
    assert admin.read("counter")["t/n"] == ROUNDS


def test_a_read_sees_one_revision_whole(admin, clients):
    def work(number, client):
        for n in range(number * ROUNDS, (number + 1) * ROUNDS):
            if number % 2:
                reply = client.post("/v1/update", {"update": values_for(n), "where": "has t/n"})
                written[reply.ok().json["revision"]] = n
            else:
                page = client.select(limit=1000)
                seen.append((page["revision"], {(o["t/n"], o["t/text"]) for o in page["objects"]}))

    loaded = admin.import_records({"id": str(n), **values_for(-1)} for n in range(500))
    written, seen = {loaded["revision"]: -1}, []
    together(work, clients[:4])
    assert seen == [(revision, {tuple(values_for(written[revision]).values())})
                    for revision, _ in seen]
