"""What it costs to read the store as it was many small writes ago."""

from bench.contestants.buffquill import Buffquill
from bench.contestants.contestant import Answer
from bench.measure import load, no_collection, time_classes
from bench.options import Options
from bench.scenarios.age import Life
from bench.table import Table, at_most, progress
from bench.workload.catalogue import Json

WRITES_PER_OBJECT = 0.1  # So 100,000 writes, at the default size.
MOST_TIMES = 5


class Rewound(Buffquill):
    """Adds `at` to each select, once that is set."""

    at: int | None = None

    def run(self, query: Json, plan: int = 0) -> Answer:
        if self.at is not None:
            query = query | {"request": query["request"] | {"at": self.at}}
        return super().run(query, plan)


def write_singly(store: Buffquill, count: int) -> None:
    """The writes of the age scenario. One that changes nothing takes no revision."""
    writes, revision = Life(store.workload).writes(), store.server.revision()
    goal = revision + count
    with no_collection():
        while revision < goal:
            method, book, body = next(writes)
            revision = store.server.link.call(method, f"/v1/objects/{book}", body).value["revision"]


def run(options: Options) -> Table:
    """Selects at a revision that one write for every ten objects has followed."""
    store = Rewound(options.workload(), options)
    load(store)
    writes = int(store.workload.objects * WRITES_PER_OBJECT)
    pools = options.pools(store.workload, "select")
    table = Table(f"The past, {writes:,} writes ago: {store.workload}",
                  "select, ms", "first at a revision", "present", "past", "ratio")
    with store.open(scratch=True):
        revision = store.server.revision()
        expected = time_classes(store, pools)
        progress(f"{writes:,} writes")
        write_singly(store, writes)
        store.warm()
        for number, (name, pool) in enumerate(pools.items(), 1):
            store.at = revision + number  # Nothing has read this one yet.
            first = store.run(pool[0]).seconds * 1000
            store.at = None
            present = time_classes(store, {name: pool})[name]
            store.at = revision
            past = time_classes(store, {name: pool})[name]
            times = past.ms / present.ms
            table.add(name, first, present.ms, past.ms, times,
                      target=at_most(times, MOST_TIMES, f"at most {MOST_TIMES}×"))
            if past.answers != expected[name].answers:
                table.wrong.append(name)
    table.notes.append("The past's answers are compared with those given before the writes. The "
                       "first select at a revision gathers old values that later ones share.")
    return table
