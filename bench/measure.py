"""Puts one contestant through the workload."""

import gc
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter

from bench.answers import fingerprint
from bench.contestants.contestant import Contestant, remove, shown_tags
from bench.table import progress
from bench.workload.catalogue import Json
from bench.workload.pools import SELECTS, Pools

TRIALS = 5
BULK_RUNS = 11
CLIENTS = (1, 32)


@dataclass(frozen=True)
class Timing:
    """One class of requests. The times are medians."""

    ms: float
    unparsed_ms: float | None
    answers: list[str]


@dataclass
class Results:
    version: str = ""
    classes: dict[str, Timing] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)

    def ms(self, name: str) -> float | None:
        return self.classes[name].ms if name in self.classes else None

    def select_mean(self) -> float | None:
        """The geometric mean, if every select class was run."""
        times = [self.classes[name].ms for name in SELECTS if name in self.classes]
        return geometric_mean(times) if len(times) == len(SELECTS) else None

    def note_memory(self, figure: str, contestant: Contestant) -> None:
        if contestant.peak_memory is not None:
            self.figures[figure] = max(self.figures.get(figure, 0), contestant.peak_memory / 1e6)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1))

    @staticmethod
    def read(path: Path) -> "Results":
        saved = json.loads(path.read_text())
        classes = {name: Timing(**timing) for name, timing in saved["classes"].items()}
        return Results(saved["version"], classes, saved["figures"])


@contextmanager
def no_collection() -> Iterator[None]:
    """Keeps Python's garbage collector out of the times."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def fastest_plan(contestant: Contestant, trials: list[Json]) -> int:
    """The plan with the lowest median on the trial requests, which also warm the class up."""
    best, choice = float("inf"), 0
    contestant.run(trials[0], 0)
    for plan in range(contestant.plan_count(trials[0])):
        times: list[float] = []
        for query in trials:
            times.append(contestant.run(query, plan).seconds)
            if len(times) > 1 and min(times) > 4 * best:
                break
        if median(times) < best:
            best, choice = median(times), plan
    return choice


def time_class(contestant: Contestant, pool: list[Json], read_back: bool) -> Timing:
    kind, request = pool[0]["kind"], pool[0]["request"]
    plan = 0
    if kind == "select":
        plan = fastest_plan(contestant, pool[-TRIALS:])
        pool = pool[:-TRIALS][:contestant.options.runs]
    elif kind == "bulk":
        pool = pool[:BULK_RUNS]
    times, unparsed, answers = [], [], []
    for query in pool:
        answer = contestant.run(query, plan)
        times.append(answer.seconds * 1000)
        if answer.unparsed_seconds is not None:
            unparsed.append(answer.unparsed_seconds * 1000)
        if kind in ("select", "read"):
            answers.append(fingerprint(shown_tags(query), answer.rows, answer.count))
    if read_back:  # A write's answer is what it leaves behind. No two classes write the same tag.
        for tag in [*request.get("set", []), *request.get("delete", [])]:
            answers.append(fingerprint(["id", tag], contestant.values(tag)))
    return Timing(median(times), median(unparsed) if unparsed else None, answers)


def time_classes(contestant: Contestant, pools: Pools, read_back: bool = True) -> dict[str, Timing]:
    """The contestant is open."""
    timings = {}
    for name, pool in pools.items():
        with no_collection():
            timings[name] = time_class(contestant, pool, read_back)
    return timings


def time_rates(contestant: Contestant) -> dict[str, float]:
    """The contestant is open, on a copy. The figures have names like "read/s 32"."""
    options, rates = contestant.options, {}
    for kind in contestant.rate_kinds:
        name = "point_read" if kind == "read" else "single_write"
        if options.seconds and name in options.classes:
            for clients in CLIENTS:
                seconds = max(2, options.seconds // 3 if clients == 1 else options.seconds)
                rates[f"{kind}/s {clients}"] = contestant.rate(kind, clients, seconds)
    return rates


def load(contestant: Contestant) -> Results:
    """Builds the database anew, unless the options allow the one that is there."""
    results = Results()
    complete = contestant.path.with_suffix(".loaded")
    if not (contestant.options.reuse and complete.exists()):
        progress(f"{contestant.name}: loading")
        complete.unlink(missing_ok=True)
        remove(contestant.path)
        with contestant.workload.data.open("rb") as data:  # Cached and clean, for everyone alike.
            os.fsync(data.fileno())
            while data.read(1 << 24):
                pass
        results.figures["import s"] = 0
        for stage in (contestant.load, contestant.index):
            with contestant.open():
                start = perf_counter()
                stage()
                results.figures["import s"] += perf_counter() - start
            results.note_memory("import MB", contestant)
        complete.touch()
    with contestant.open():
        results.version = contestant.version()
        results.figures["size MB"] = contestant.size() / 1e6
    return results


def measure(contestant: Contestant, read_back: bool = True) -> Results:
    """Loads the data, and then runs the chosen classes. Writes go to copies."""
    options, workload = contestant.options, contestant.workload
    results = load(contestant)

    @contextmanager
    def serving(work: str, scratch: bool) -> Iterator[None]:
        progress(f"{contestant.name}: {work}")
        with contestant.open(scratch):
            contestant.warm()
            yield
        results.note_memory("serving MB", contestant)

    if reads := options.pools(workload, "select", "read"):
        with serving("reading", scratch=False):
            results.classes |= time_classes(contestant, reads)
    if writes := options.pools(workload, "write", "bulk"):
        with serving("writing", scratch=True):
            results.classes |= time_classes(contestant, writes, read_back)
    if contestant.rate_kinds and options.seconds and options.pools(workload, "read", "write"):
        with serving("many clients", scratch=True):
            results.figures |= time_rates(contestant)
    return results
