"""Ten times the input takes about ten times the memory, and what is too big is refused.

Nothing is timed. Memory is counted by the injector. For time, the sizes are such that quadratic
work would run into query_timeout; `pytest -s` prints what was spent.
"""

import json
import resource
import time

import pytest

from api.wire import ENDLESS, STREAM, Wire, fill_with_text, head
from harness import object_url, wait_until

from .injector import is_sanitized

OBJECTS = 2000


def matching(admin, count, where, **fields):
    assert admin.select(where, count=True, select=[], **fields)["count"] == count


def chain_of_ors(admin, size):
    matching(admin, OBJECTS, " or ".join(f't/text is "text {i}"' for i in range(size)))


def chain_of_ands(admin, size):
    matching(admin, OBJECTS - 1, " and ".join(f"t/number != {-i}" for i in range(size)))


def chain_of_searches(admin, size):
    matching(admin, 0, " or ".join(f't/text matches "no{i}"' for i in range(size)))


def list_in_query(admin, size):
    matching(admin, OBJECTS, f"t/number in ({','.join(map(str, range(size)))})")


def list_in_params(admin, size):
    matching(admin, OBJECTS, "t/text in $texts",
             params={"texts": [f"text {i}" for i in range(size)]})


def write_long(admin, text):
    """Twice, so that at either size the texts are too long to stay fresh, and are indexed."""
    for name in "long", "its twin":
        admin.write(name, {"t/long": text})


def needle(admin, size):
    """At every place in the value, all of it matches but its middle."""
    write_long(admin, "a" * (2 * size + 1))
    half = "a" * (size // 2)
    for operator in "matches", "imatches":
        matching(admin, 0, f"t/long {operator} $needle", params={"needle": half + "b" + half})


def text_of_distinct_words(admin, size):
    text = " ".join(f"é{i:x}" for i in range(size))
    write_long(admin, text)
    assert admin.read("long")["t/long"] == text


def text_of_combining_marks(admin, size):
    text = "A" + "\u0301\u0316" * size
    admin.write("marks", {"t/long": text})
    matching(admin, 1, "t/long iis $text", params={"text": text})


def whole_set(admin, size):
    members = [f"member {i}" for i in range(size)]
    admin.write(f"set{size}", {"t/set": members[::-1]})
    admin.write(f"set{size}", {"t/set": {"remove": members[::2], "add": ["one more"]}})
    assert admin.read(f"set{size}")["t/set"] == sorted(members[1::2]) + ["one more"]


def set_by_single_additions(admin, size):
    admin.import_records({"id": f"grown{size}", "t/set": {"add": [str(i * 7919 % (size - 3))]}}
                         for i in range(size))
    assert admin.read(f"grown{size}")["t/set"] == sorted(map(str, range(size - 3)))


def object_of_many_tags(admin, size):
    record = {"id": f"wide{size}", **{f"t/w{size}x{i}": i for i in range(size)}}
    admin.import_records([record], create_tags=True)
    assert admin.read(record["id"]) == record
    assert admin.select(f"has t/w{size}x0", select=list(record)[1:])["objects"] == [record]


# The larger of the two sizes.
WORKLOADS = {chain_of_ors: 30_000, chain_of_ands: 30_000, chain_of_searches: 30_000,
             list_in_query: 140_000, list_in_params: 300_000, needle: 500_000,
             text_of_distinct_words: 130_000, text_of_combining_marks: 250_000, whole_set: 300_000,
             set_by_single_additions: 300_000, object_of_many_tags: 20_000}


def fill(admin):
    for path, kind in ("t/text", "string"), ("t/long", "string"), ("t/number", "integer"):
        admin.make_tag(path, kind)
    admin.make_tag("t/set", "string", many=True)
    admin.import_records({"id": f"o{i}", "t/text": f"text {i}", "t/number": i}
                         for i in range(OBJECTS))


def processor_seconds(server):
    clock = (~server.process.pid << 3) | 2  # As clock_getcpuclockid gives it.
    return time.clock_gettime(clock)


@pytest.mark.parametrize("workload", WORKLOADS, ids=lambda workload: workload.__name__)
def test_ten_times_the_size(start_server, injector, workload):
    server = start_server(env=injector.env)
    fill(server.admin)
    peaks = []
    for size in WORKLOADS[workload] // 10, WORKLOADS[workload]:
        began = processor_seconds(server)
        peaks.append(injector.peak_memory(lambda: workload(server.admin, size)))
        print(f"\n{workload.__name__} {size}: {processor_seconds(server) - began:.3f} s, "
              f"{peaks[-1] / 2**20:.1f} MiB", end="")
    assert peaks[1] < 20 * peaks[0]  # A buffer that doubles may be half empty.
    server.check()


def test_a_large_change_gives_its_memory_back_once_no_reader_is_in_the_way(start_server, injector):
    server = start_server(env=injector.env)
    admin, records = server.admin, fill_with_text(server.admin)
    admin.make_tag("t/long", "string")
    before = injector.control.heap
    with Wire(server, window=4096) as slow:
        stream = slow.send(head(STREAM)).begin()
        admin.import_records({"id": f"long{i}", "t/long": "-" * 10**6} for i in range(70))
        admin.write("during", {"t/long": "a"})
        assert injector.control.heap - before > 48 << 20
        assert [json.loads(line) for line in stream] == records
    wait_until(lambda: admin.read("during") and injector.control.heap - before < 8 << 20)
    admin.write("after", {"t/long": "b"})
    assert len(admin.ids("has t/long")) == 72
    server.check()


def select(where, **fields):
    return "POST", "/v1/select", json.dumps({"where": where, **fields})


REFUSALS = {
    "long query": (select("has t/text or " * 100_000 + "has t/text"), 413, "too_large"),
    "deep brackets": (select("(" * 500_000), 400, "query_too_complex"),
    "deep negation": (select("not " * 200_000 + "has t/text"), 400, "query_too_complex"),
    "one list many times": (select(" or ".join(["t/text in $l"] * 50_000),
                                   params={"l": list(map(str, range(50_000)))}),
                            400, "query_too_complex"),
    "one needle many times": (select(" or ".join(["t/text imatches $n"] * 40_000),
                                     params={"n": "n" * 1_000_000}), 400, "query_too_complex"),
    "regex that backtracks": (select(r't/long regex "^(a|aa)+$"'), 400, "query_too_complex"),
    "regex that expands": (select(r't/long regex "((((a{99}){99}){99}){99}){99}"'), 400, None),
    "regex that recurses": (select(r't/long regex "^(a(?1)?)b"'), 400, "query_too_complex"),
    "many sort keys": (select("has t/text", order_by=["t/text"] * 100_000), 400, None),
    "large page": (select("has t/text", limit=2**62), 400, "invalid_request"),
    "long text": (("PATCH", object_url("o"), json.dumps({"t/long": "a" * (2**20 + 1)})),
                  413, "too_large"),
    "large set": (("PATCH", object_url("o"),
                   json.dumps({"t/set": list(map(str, range(1_000_001)))})), 413, "too_large"),
}


@pytest.fixture(scope="module")
def filled(start_module_server):
    server = start_module_server(workers=1)
    fill(server.admin)
    server.admin.write("long", {"t/long": "a" * 1_000_000 + "!"})
    return server


@pytest.fixture
def capped(filled):
    """One worker, and 600 MiB for all that it writes to. A sanitizer needs more by itself.

    The process is new, since the cap also counts what malloc has kept from earlier requests.
    """
    server = filled.restart()
    if not is_sanitized():
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (600 << 20, 600 << 20))
    return server


@pytest.mark.parametrize("kind", REFUSALS)
def test_too_much_is_refused_within_a_cap_on_memory(capped, kind):
    (method, url, body), status, code = REFUSALS[kind]
    revision, began = capped.admin.revision(), processor_seconds(capped)
    capped.admin.request(method, url, body=body).problem(status, code)
    print(f"\n{kind}: {processor_seconds(capped) - began:.3f} s", end="")
    assert capped.admin.revision() == revision


SLOW = {
    "many regexes": select(ENDLESS),
    "one regex on one value": select(r't/long regex "(?=[a!]*+x)\\w|a[a!]*+[bc]"'),
    "many scans of one set": select(" or ".join(f't/set imatches "{"ß-" * (i % 9 + 1)}"'
                                                for i in range(20_000))),
    "update": ("POST", "/v1/update", json.dumps({"update": {"t/long": "x"}, "where": ENDLESS})),
}


@pytest.fixture(scope="module")
def impatient(start_module_server):
    server = start_module_server()
    fill(server.admin)
    fill_with_text(server.admin)
    server.admin.write("long", {"t/long": "a" * 1_000_000 + "!",
                                "t/set": [f"Ü {i}" for i in range(200_000)]})
    return server.restart(query_timeout=0.2)


@pytest.mark.parametrize("kind", SLOW)
def test_work_that_would_take_hours_ends_at_query_timeout(impatient, kind):
    method, url, body = SLOW[kind]
    began = processor_seconds(impatient)
    impatient.admin.request(method, url, body=body).problem(503, "timeout")
    print(f"\n{kind}: {processor_seconds(impatient) - began:.3f} s", end="")


@pytest.mark.parametrize("rows", [3000, 5000, 7000])
def test_small_writes_do_not_give_the_heap_back_and_take_it_again(server, admin, rows):
    if is_sanitized():
        pytest.skip("a sanitizer has an allocator of its own")
    admin.make_tag("t/n", "integer")
    admin.import_records({"id": str(n), "t/n": n % 10} for n in range(rows))
    server.restart()

    def page_faults_after(objects):
        for n in objects:
            admin.write(str(n), {"t/n": 11})
        with open(f"/proc/{server.process.pid}/stat") as figures:
            return int(figures.read().rpartition(")")[2].split()[7])

    warm = page_faults_after(range(100))
    assert page_faults_after(range(100, 300)) - warm < 2 * 200
