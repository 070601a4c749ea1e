"""How soon watchers hear of a write, and what they cost the writers."""

import resource
from contextlib import ExitStack, closing
from statistics import median, quantiles
from time import perf_counter, sleep

from bench.contestants.buffquill import Buffquill
from bench.driver.connection import Connection
from bench.failure import Failure
from bench.measure import load
from bench.options import Options
from bench.table import Table, progress, ratio

WATCHERS = 1000
WRITERS = 32
TIMED_WRITES = 200
WRITTEN_TAG = "nicholas/rating"
FIRST_VALUE = 1000  # Above any that the writers set, so each watcher tests them all in vain.


def start_watcher(store: Buffquill, tag: str, value: int) -> Connection:
    link = store.server.connect()
    path = f"/v1/watch?select=library/title&where={tag}+%3D+{value}"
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
    if not options.seconds:
        raise Failure("this scenario needs wrk, which --seconds 0 leaves out")
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    store = Buffquill(options.workload(), options)
    load(store)
    table = Table(f"Watchers: {store.workload}", "watchers", "delay, median, ms", "p99, ms",
                  "writes/s", "ratio", "s to catch up after")
    alone = None
    for label, tag in [("none", ""), (f"{WATCHERS:,} on another tag", "terry/rating"),
                       (f"{WATCHERS:,} on the tag written", WRITTEN_TAG)]:
        progress(f"watchers: {label}")
        with store.open(scratch=True), ExitStack() as links:
            watchers = [links.enter_context(closing(start_watcher(store, tag, FIRST_VALUE + n)))
                        for n in range(WATCHERS if tag else 0)]
            delays = []
            for number in range(0, len(watchers), WATCHERS // TIMED_WRITES):
                sleep(0.05)
                delays.append(delay_ms(store, tag, watchers, number))
            rate = store.rate("write", WRITERS, options.seconds)
            alone = alone or rate
            if watchers:
                table.add(label, median(delays), quantiles(delays, n=100)[-1], rate,
                          ratio(rate, alone), delay_ms(store, tag, watchers, WATCHERS - 1) / 1e3)
            else:
                table.add(label, None, None, rate)
    return table
