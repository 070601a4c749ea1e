"""What a great many sparse tags cost the requests that have nothing to do with them."""

from pathlib import Path
from statistics import median

from bench.contestants.buffquill import Buffquill
from bench.measure import Results, load, time_classes, time_rates
from bench.options import Options
from bench.scenarios.growth import FLAT, LOOKUPS, compare_rates
from bench.table import Table, progress
from bench.workload.catalogue import Json, book_id
from bench.workload.dice import Dice
from bench.workload.files import ndjson

TAGS_PER_NAMESPACE = 10
VALUES_PER_TAG = 5
STARTS = 9


def add_sparse_tags(store: Buffquill) -> None:
    """Half hold numbers and half text, each on a few random books."""
    options, dice = store.options, Dice(f"{store.options.seed}/width")
    records: dict[int, Json] = {}
    for number in range(options.tags):
        tag = f"reader{number // TAGS_PER_NAMESPACE}/note{number % TAGS_PER_NAMESPACE}"
        for _ in range(VALUES_PER_TAG):
            book, value = dice.below(options.objects), dice.below(1000)
            record = records.setdefault(book, {"id": book_id(book)})
            record[tag] = value if number % 2 else f"on shelf {value}"
    source = store.workload.folder / "sparse.ndjson"
    source.write_bytes(ndjson(records.values()))
    store.import_file(source, len(records), "&create_tags=true")
    source.unlink()


def start_ms(store: Buffquill, data: Path) -> float:
    times = []
    for _ in range(STARTS):
        with store.serve(data):
            times.append(store.server.start_seconds * 1000)
    return median(times)


def measure_copy(store: Buffquill, wide: bool) -> Results:
    results = Results()
    with store.location(scratch=True) as data:
        if wide:
            progress(f"adding {store.options.tags:,} tags")
            with store.serve(data):
                add_sparse_tags(store)
        progress(f"measuring the {'wide' if wide else 'plain'} store")
        results.figures["start ms"] = start_ms(store, data)
        with store.serve(data):
            results.figures["size MB"] = store.size() / 1e6
            store.warm()
            results.classes = time_classes(store, {name: store.workload.pools[name]
                                                   for name in LOOKUPS})
            results.figures |= time_rates(store)
        results.note_memory("serving MB", store)
    return results


def run(options: Options) -> Table:
    """The catalogue with and without many sparse tags."""
    store = Buffquill(options.workload(), options)
    load(store)
    plain, wide = measure_copy(store, wide=False), measure_copy(store, wide=True)
    table = Table(f"Width: {store.workload}", "work", "plain", f"{options.tags:,} more tags",
                  "ratio")
    for name in LOOKUPS:
        table.compare(f"{name}, ms", plain.ms(name), wide.ms(name), FLAT)
        if plain.classes[name].answers != wide.classes[name].answers:
            table.wrong.append(name)
    compare_rates(table, plain, wide)
    for label, figure, ceiling in (("start-up, ms", "start ms", FLAT),
                                   ("size on disk, MB", "size MB", None),
                                   ("peak memory, serving, MB", "serving MB", None)):
        table.compare(label, plain.figures[figure], wide.figures[figure], ceiling)
    return table
