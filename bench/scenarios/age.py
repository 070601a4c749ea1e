"""What a long life of small writes does to a store."""

import json
from collections.abc import Iterator
from itertools import islice
from statistics import quantiles

from bench.answers import canonical
from bench.contestants.buffquill import Buffquill
from bench.measure import Results, load, no_collection, time_classes
from bench.options import Options
from bench.table import Table, at_most, progress
from bench.workload.catalogue import SCHEMA, Json, book_id
from bench.workload.dice import Dice
from bench.workload.files import Workload
from bench.workload.pools import SELECTS

STAGES = 10
DONORS = 50_000
TEXT_TAGS = ["library/title", "library/summary"]
LONGEST_WRITE_MS = 100
SETTLED_PERCENT = 1


class Life:
    """Random writes that keep the data alike, so that selects before and after can be compared.

    New values come from other books, and a book that is deleted comes back later as another.
    """

    def __init__(self, workload: Workload) -> None:
        self.objects, self.dice = workload.objects, Dice(f"{workload.seed}/age")
        with workload.data.open("rb") as lines:
            self.donors = list(islice(lines, 0, None, max(1, self.objects // DONORS)))
        self.deleted: dict[str, None] = {}  # Oldest first.
        self.expected: dict[str, Json] = {}  # The last value written to each tag, or None.

    def writes(self) -> Iterator[tuple[str, str, Json | None]]:
        """Yields the method, the id and the body, without end."""
        dice = self.dice
        while True:
            book, roll = book_id(dice.below(self.objects)), dice.random()
            donor = json.loads(dice.pick(self.donors))
            if roll < 0.05 and self.deleted:
                book = next(iter(self.deleted))
            if book in self.deleted:
                del self.deleted[book]
                tags = list(SCHEMA)
            elif roll >= 0.95:
                self.deleted[book] = None
                self.expected.pop(book, None)
                yield "DELETE", book, None
                continue
            else:
                tags = [dice.pick(TEXT_TAGS if roll < 0.45 else list(SCHEMA))]
            patch = {tag: donor.get(tag) for tag in tags}
            self.expected.setdefault(book, {}).update(patch)
            yield "PATCH", book, patch

    def is_reflected_in(self, store: Buffquill) -> bool:
        """Whether every write can be read back, and only the deleted books are gone."""
        present = {each["id"] for each in store.select_all({"select": []})}
        if present != set(map(book_id, range(self.objects))) - set(self.deleted):
            return False
        for book, values in self.expected.items():
            stored = store.server.link.call("GET", f"/v1/objects/{book}").value
            if any(canonical(tag, stored.get(tag)) != canonical(tag, value)
                   for tag, value in values.items()):
                return False
        return True


def time_selects(store: Buffquill) -> Results:
    store.warm()
    return Results(classes=time_classes(store, store.options.pools(store.workload, "select")))


def wear(store: Buffquill, life: Life) -> tuple[list[float], dict[int, float]]:
    """Gives each write's milliseconds, and the store's megabytes by the number of writes."""
    times: list[float] = []
    sizes = {0: store.size() / 1e6}
    writes, revision = life.writes(), store.server.revision()
    for stage in range(1, STAGES + 1):
        goal = store.options.writes * stage // STAGES
        with no_collection():
            while len(times) < goal:
                method, book, body = next(writes)
                reply = store.server.link.call(method, f"/v1/objects/{book}", body)
                if reply.value["revision"] > revision:  # One that changed nothing does not count.
                    revision = reply.value["revision"]
                    times.append(reply.parsed * 1000)
        sizes[goal] = store.size() / 1e6
        progress(f"{goal:,} writes")
    return times, sizes


def run(options: Options) -> Table:
    """The store before and after many random writes and deletes."""
    store = Buffquill(options.workload(), options)
    load(store)
    life = Life(store.workload)
    table = Table(f"Age: {store.workload}", "work", "fresh", "aged", "ratio")
    with store.open(scratch=True):
        fresh = time_selects(store)
        times, sizes = wear(store, life)
        aged = time_selects(store)
        if not life.is_reflected_in(store):
            table.wrong.append("the objects that were written")

    for name in SELECTS:
        table.compare(f"{name}, ms", fresh.ms(name), aged.ms(name), 2)
    table.compare("selects, geometric mean, ms", fresh.select_mean(), aged.select_mean(), 2)
    thousandths = quantiles(times, n=1000, method="inclusive")
    for label, rank in (("median", 500), ("p99", 990), ("p99.9", 999)):
        table.add(f"write, {label}, ms", None, thousandths[rank - 1])
    table.add("write, longest, ms", None, max(times),
              target=at_most(max(times), LONGEST_WRITE_MS, f"{LONGEST_WRITE_MS} ms"))
    for writes, size in islice(sizes.items(), 1, None):
        table.compare(f"size after {writes:,} writes, MB", sizes[0], size)
    *_, before, after = sizes.values()
    percent = (after / before - 1) * 100
    table.add("growth in the last tenth of the writes, %", None, percent,
              target=at_most(percent, SETTLED_PERCENT, f"{SETTLED_PERCENT}%"))
    return table
