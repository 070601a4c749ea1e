"""What the scenarios of averages share: databases of their own, and answers with floats."""

from collections.abc import Callable, Sequence
from math import isclose
from statistics import median
from typing import Any, TypeVar

from bench.contestants.contestant import Answer, Contestant, Rows, remove
from bench.driver.connection import Connection
from bench.measure import no_collection
from bench.options import Options
from bench.table import Table, progress
from bench.workload.catalogue import Json
from bench.workload.files import Workload

Ask = Callable[[], Answer]
C = TypeVar("C", bound=Contestant)
WARM_UPS = 3
TOLERANCE = 1e-12  # The last digits of a mean depend on how it was summed and divided.


def loaded(kind: type[C], options: Options, name: str, fill: Callable[[C], None]) -> C:
    """A contestant whose database is filled anew, unless the options allow the one there."""
    # Contestants need a catalogue; it is not loaded.
    contestant = kind(Workload(options.work, 1000, options.seed), options)
    contestant.path = options.work / f"{name}-{contestant.name}.db"
    complete = contestant.path.with_suffix(".loaded")
    if not (options.reuse and complete.exists()):
        progress(f"{contestant.name}: loading {name}")
        complete.unlink(missing_ok=True)
        remove(contestant.path)
        with contestant.open():
            fill(contestant)
        complete.touch()
    return contestant


def post(link: Connection, path: str, request: Json, listing: str, fields: list[str]) -> Ask:
    """Asks buffquill. The rows are those fields of each item in the reply's listing."""
    def ask() -> Answer:
        reply = link.call("POST", path, request)
        return Answer(reply.parsed, [[item.get(field) for field in fields]
                                     for item in reply.value[listing]])

    return ask


def same_cell(one: Any, other: Any) -> bool:
    if isinstance(one, float) or isinstance(other, float):
        return None not in (one, other) and isclose(one, other, rel_tol=TOLERANCE)
    return bool(one == other)


def same_rows(rows: Rows, others: Rows) -> bool:
    return len(rows) == len(others) and all(
        len(row) == len(other) and all(map(same_cell, row, other))
        for row, other in zip(rows, others))


def trial_seconds(ask: Ask) -> float:
    return median(ask().seconds for _ in range(WARM_UPS))


def median_ms(table: Table, label: str, ways: Sequence[Ask], expected: Rows, runs: int) -> float:
    """Times the way that was fastest in the warm-up, and checks each of its answers."""
    times, right = [], True
    with no_collection():
        ask = min(ways, key=trial_seconds)
        for _ in range(runs):
            answer = ask()
            times.append(answer.seconds * 1000)
            right &= same_rows(answer.rows, expected)
    if not right:
        table.wrong.append(label)
    return median(times)
