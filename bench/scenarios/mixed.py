"""How long point reads wait while the server has heavy work to do."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import cycle
from threading import Event
from time import sleep

from bench.contestants.buffquill import Buffquill
from bench.driver import wrk
from bench.measure import load
from bench.options import Options
from bench.table import Table, progress, ratio
from bench.workload.files import write_whole

READERS = 4
SCANNERS = 2


def heavy_scans(store: Buffquill) -> list[dict[str, object]]:
    """Counts over all summaries: of a pair of letters, and of a regex that no index helps."""
    scans = []
    for query in store.workload.pools["two_letter_count"]:
        regex = f'library/summary iregex "{query["parameters"]["letters"]}\\w+ of"'
        scans += [query["request"], query["request"] | {"where": regex}]
    return scans


@contextmanager
def scanning(store: Buffquill, clients: int) -> Iterator[list[float]]:
    """Keeps so many scans under way. The list gets the seconds that each took."""
    enough = Event()
    times: list[float] = []

    def scan() -> None:
        requests = cycle(heavy_scans(store))
        with closing(store.server.connect()) as link:
            while not enough.is_set():
                times.append(link.call("POST", "/v1/select", next(requests)).received)

    with ThreadPoolExecutor() as threads:
        scanners = [threads.submit(scan) for _ in range(clients)]
        try:
            yield times
        finally:
            enough.set()
        for scanner in scanners:
            scanner.result()


def run(options: Options) -> Table:
    """Point reads while heavy scans and an import run."""
    options.require_wrk()
    store = Buffquill(options.workload(), options)
    load(store)
    more_books = store.workload.folder / "more-books.ndjson"
    if not more_books.exists():
        with store.workload.data.open("rb") as lines:
            write_whole(more_books, (line.replace(b'"book-', b'"more-') for line in lines))

    def wait() -> None:
        sleep(options.seconds / 2)

    def import_more() -> None:
        store.import_file(more_books, options.objects)

    phases: list[tuple[str, int, Callable[[], None]]] = [
        ("nothing", 0, wait), ("scans", SCANNERS, wait), ("an import", 0, import_more),
        ("scans and an import", SCANNERS, import_more)]
    table = Table(f"Mixed load: {store.workload}", "point reads beside", "reads/s", "median, ms",
                  "p99, ms", "longest, ms", "p99 ratio", "scans/s", "seconds")
    idle_p99 = None
    for label, scanners, work in phases:
        progress(f"point reads beside {label}")
        with store.open(scratch=True):
            store.warm()
            with scanning(store, scanners) as scans:
                reads = wrk.send_during(work, store.server, "read", options.objects, READERS)
        idle_p99 = idle_p99 or reads.p99_ms
        table.add(label, reads.requests / reads.seconds, reads.median_ms, reads.p99_ms,
                  reads.max_ms, ratio(reads.p99_ms, idle_p99),
                  len(scans) / reads.seconds if scanners else None, reads.seconds)
    return table
