"""How soon watchers hear of a write, and what they cost the writers."""

import resource
from contextlib import ExitStack, closing
from statistics import median, quantiles
from time import perf_counter, sleep
from urllib.parse import quote

from bench.contestants.buffquill import Buffquill
from bench.driver.connection import Connection
from bench.measure import load
from bench.options import Options
from bench.table import Table, progress, ratio

WRITERS = 32
TIMED_WRITES = 200
WRITTEN_TAG = "nicholas/rating"
FIRST_VALUE = 1000  # Above any that the writers set, so that they match no watcher.
CASES = [
    ("none", 0, "", ""),
    ("1,000, of a range in another tag", 1000, "terry/rating", "{tag} >= {n} and {tag} <= {n}"),
    ("1,000, of a value in the tag written", 1000, WRITTEN_TAG, "{tag} = {n}"),
    ("50, of a range in the tag written", 50, WRITTEN_TAG, "{tag} >= {n} and {tag} <= {n}"),
]


def start_watcher(store: Buffquill, where: str) -> Connection:
    link = store.server.connect()
    path = f"/v1/watch?select=library/title&where={quote(where)}"
    link.socket.sendall(link.encode("GET", path, None))
    link.read_head()
    return link


def delay_ms(store: Buffquill, tag: str, watchers: list[Connection], number: int) -> float:
    """Writes what only that watcher waits for."""
    start = perf_counter()
    store.server.link.call("PATCH", f"/v1/objects/watched-{number}", {tag: FIRST_VALUE + number})
    watchers[number].read_until(f'"watched-{number}"'.encode())
    return (perf_counter() - start) * 1e3


def run(options: Options) -> Table:
    """1,000 watchers: the delay of an event, and the cost to writes."""
    options.require_wrk()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    store = Buffquill(options.workload(), options)
    load(store)
    table = Table(f"Watchers: {store.workload}", "watchers", "delay, median, ms", "p99, ms",
                  "writes/s", "ratio", "s to catch up after")
    alone = None
    for label, count, tag, where in CASES:
        progress(f"watchers: {label}")
        with store.open(scratch=True), ExitStack() as links:
            queries = (where.format(tag=tag, n=FIRST_VALUE + n) for n in range(count))
            watchers = [links.enter_context(closing(start_watcher(store, query)))
                        for query in queries]
            delays = []
            for number in range(0, count - 1, max(1, count // TIMED_WRITES)):
                sleep(0.05)
                delays.append(delay_ms(store, tag, watchers, number))
            rate = store.rate("write", WRITERS, options.seconds)
            alone = alone or rate
            if watchers:
                p99 = quantiles(delays, n=100, method="inclusive")[-1]
                table.add(label, median(delays), p99, rate,
                          ratio(rate, alone), delay_ms(store, tag, watchers, count - 1) / 1e3)
            else:
                table.add(label, None, None, rate)
    return table
