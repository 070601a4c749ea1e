"""Substring searches that defeat a word index: are they exact, and no worse than a scan?"""

from statistics import median

from bench.contestants.buffquill import Buffquill
from bench.contestants.contestant import remove
from bench.options import Options
from bench.table import Table, at_most, progress
from bench.workload.catalogue import Json, book_id
from bench.workload.dice import Dice
from bench.workload.files import ndjson, write_whole
from bench.workload.hard_text import SEARCHES, Search, Writer

NEEDLES = 15
PAGE = 100
# No text has it, and no index helps with a needle that lacks letters: it costs one bare scan.
ABSENT = "~^"


def fill(store: Buffquill, columns: dict[str, list[str]]) -> None:
    source = store.workload.folder / "hard-text.ndjson"
    write_whole(source, (ndjson([{"id": book_id(number), **dict(zip(columns, texts))}])
                         for number, texts in enumerate(zip(*columns.values()))))
    store.define({tag: {"type": "string"} for tag in columns})
    store.import_file(source, store.options.objects)
    source.unlink()


def request_for(search: Search, operator: str, operand: str) -> Json:
    return {"select": [], "where": f"{search.tag} {'i' * search.ignore_case}{operator} $operand",
            "params": {"operand": operand}}


def time_search(store: Buffquill, search: Search, texts: list[str], table: Table) -> None:
    dice = Dice(f"{store.options.seed}/{search.name}")
    needles = [search.cut(dice.pick(texts), dice) for _ in range(NEEDLES)]
    if search.ignore_case:
        needles, texts = [needle.upper() for needle in needles], [text.casefold() for text in texts]
    times: dict[str, list[float]] = {"search": [], "regex": [], "scan": []}
    counts, exact = [], True
    for needle in needles:
        sought = needle.casefold() if search.ignore_case else needle
        found = [number for number, text in enumerate(texts) if sought in text]
        counts.append(len(found))
        request = request_for(search, "matches", needle)
        ways = {"scan": request_for(search, "matches", ABSENT),
                "regex": request_for(search, "regex", rf"\Q{needle}\E"), "search": request}
        for way, each in ways.items():
            expected = [] if way == "scan" else found
            reply = store.server.link.call("POST", "/v1/select",
                                           each | {"limit": PAGE, "count": True})
            times[way].append(reply.parsed * 1000)
            exact &= reply.value["count"] == len(expected)
            exact &= reply.value["objects"] == [{"id": book_id(at)} for at in expected[:PAGE]]
        if len(counts) == 1:
            exact &= [each["id"] for each in store.select_all(request)] == list(map(book_id, found))
    if not exact:
        table.wrong.append(search.name)
    ours, regex, scan = (median(times[way]) for way in ("search", "regex", "scan"))
    table.add(search.name, round(median(counts)), ours, max(times["search"]), regex, scan,
              ours / scan, target=at_most(ours, max(2 * scan, 0.5), "at most 2×, or 0.5 ms"))


def run(options: Options) -> Table:
    """Searches in Chinese, URLs and hashes, and for phrases and single letters."""
    store = Buffquill(options.workload(), options)
    progress("generating texts")
    columns = Writer(options.seed).columns(options.objects)
    table = Table(f"Hard text: {options.objects:,} objects, seed {options.seed}", "needle",
                  "matches", "search, ms", "slowest, ms", "regex, ms", "scan, ms", "search / scan")
    data = store.path.with_name("hard-text.db")
    remove(data)
    with store.serve(data):
        progress("loading")
        fill(store, columns)
        store.warm()
        progress("searching")
        for search in SEARCHES:
            time_search(store, search, columns[search.tag], table)
    if not table.wrong:
        table.notes.append("Every answer agrees with a scan in Python.")
    return table
