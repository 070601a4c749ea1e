"""buffquill beside PostgreSQL, SQLite and DuckDB, each tuned for these very requests."""

from collections.abc import Callable
from statistics import geometric_mean

from bench.contestants import duckdb
from bench.contestants.buffquill import Buffquill
from bench.contestants.contestant import Contestant
from bench.contestants.postgres import Postgres
from bench.contestants.sqlite import Sqlite
from bench.measure import Results, measure
from bench.options import Options
from bench.table import Table, Target, at_least, at_most, ratio
from bench.workload.files import Workload
from bench.workload.pools import SELECTS

CONTESTANTS: dict[str, Callable[[Workload, Options], Contestant]] = {
    "postgres": Postgres, "sqlite": Sqlite, "duckdb": duckdb.Duckdb, "buffquill": Buffquill}
PEERS = [name for name in CONTESTANTS if name != "buffquill"]
HEADINGS = ["work", "PostgreSQL", "SQLite", "DuckDB", "buffquill", "unparsed", "× PostgreSQL",
            "× best peer"]


class Line:
    """One figure of each contestant. Less is better, unless it is a rate."""

    def __init__(self, figures: dict[str, float | None], is_rate: bool = False) -> None:
        self.figures, self.is_rate = figures, is_rate
        self.ours = figures["buffquill"]
        known = [figure for name in PEERS if (figure := figures[name]) is not None]
        self.best = (max if is_rate else min)(known, default=None)

    def lead(self, other: float | None) -> float | None:
        """How many times better buffquill is."""
        return ratio(self.ours, other) if self.is_rate else ratio(other, self.ours)

    def lead_over(self, peer: str) -> float | None:
        return self.lead(self.figures[peer])


class Report:
    def __init__(self, table: Table, results: dict[str, Results]) -> None:
        self.table, self.results = table, results

    def times(self, name: str) -> Line:
        return Line({who: results.ms(name) for who, results in self.results.items()})

    def figure(self, name: str) -> Line:
        return Line({who: results.figures.get(name) for who, results in self.results.items()},
                    is_rate="/s" in name)

    def add(self, label: str, line: Line, target: Target | None = None,
            unparsed: float | None = None) -> None:
        self.table.add(label, *(line.figures[name] for name in CONTESTANTS), unparsed,
                       line.lead_over("postgres"), line.lead(line.best), target=target)

    def add_class(self, name: str, target: Target | None = None) -> None:
        ours = self.results["buffquill"].classes.get(name)
        self.add(f"{name}, ms", self.times(name), target, ours.unparsed_ms if ours else None)

    def add_selects(self) -> None:
        for name in SELECTS:
            line = self.times(name)
            postgres = line.figures["postgres"]
            ceiling = None if postgres is None else max(2 * postgres, 0.5)
            share = ratio(line.ours, ceiling)
            self.add_class(name, at_most(share, 1, "twice PostgreSQL's time, or 0.5 ms"))
        means = Line({who: results.select_mean() for who, results in self.results.items()})
        bests = [best for name in SELECTS if (best := self.times(name).best) is not None]
        means.best = geometric_mean(bests) if len(bests) == len(SELECTS) else None
        self.add("selects, geometric mean, ms", means,
                 at_least(means.lead_over("postgres"), 10, "10× PostgreSQL"))
        if means.best is not None:
            lead = means.lead(means.best)
            all_ran = all(means.figures[name] is not None for name in PEERS)
            self.table.add(f"the same, best peer of each class ({means.best:.3g} ms)",
                           None, None, None, means.ours, None, None, lead,
                           target=at_least(lead if all_ran else None, 3, "3× best peer"))

    def add_reads(self) -> None:
        self.add_class("point_read")
        self.add("point reads/s, 1 client", self.figure("read/s 1"))
        reads = self.figure("read/s 32")
        self.add("point reads/s, 32 clients", reads,
                 at_least(reads.lead_over("postgres"), 3, "3× PostgreSQL"))

    def add_writes(self) -> None:
        self.add_class("single_write")
        for clients, label in ((1, "1 client"), (32, "32 clients")):
            writes = self.figure(f"write/s {clients}")
            self.add(f"durable writes/s, {label}", writes)
            narrow = self.results["postgres"].figures.get(f"narrow write/s {clients}")
            if narrow is not None:
                line = Line(writes.figures | {"postgres": narrow}, is_rate=True)
                target = at_least(line.lead(narrow), 1, "1× PostgreSQL") if clients > 1 else None
                self.add("the same, PostgreSQL's narrow table", line, target)
        for name in ("bulk_update", "bulk_delete"):
            lead = self.times(name).lead_over("sqlite")
            reached = f" (is {lead:.1f}×)" if lead else ""
            self.add_class(name, at_least(lead, 10, f"10× SQLite{reached}"))

    def add_costs(self) -> None:
        load, size = self.figure("import s"), self.figure("size MB")
        self.add("import and index, s", load,
                 at_least(load.lead_over("postgres"), 4, "4× PostgreSQL"))
        share = ratio(size.ours, size.figures["postgres"])
        reached = f" (is {share:.0%})" if share else ""
        self.add("size on disk, MB", size, at_most(share, 0.6, f"60% of PostgreSQL{reached}"))
        for work, ceiling in (("serving", 100), ("import", 1000)):
            memory = self.figure(f"{work} MB")
            self.add(f"peak memory, {work}, MB", memory,
                     at_most(memory.ours, ceiling, f"{ceiling:,} MB"))

    def check_answers(self, classes: list[str]) -> None:
        compared = 0
        for name in classes:
            given = {who: results.classes[name].answers for who, results in self.results.items()
                     if name in results.classes}
            rounds = list(zip(*given.values())) if len(given) > 1 else []
            compared += len(rounds)
            if differing := [at for at, answers in enumerate(rounds) if len(set(answers)) > 1]:
                self.table.wrong.append(name)
                first = differing[0]
                self.table.notes += [f"{name}, answer {first + 1}, {who}: {answers[first]}"
                                     for who, answers in given.items()]
        if not self.table.wrong:
            self.table.notes.append(f"All {compared:,} answers agree." if compared else
                                    "No answers were compared: that takes two contestants.")


def run(options: Options) -> Table:
    """buffquill beside PostgreSQL, SQLite and DuckDB."""
    if "duckdb" in options.only:
        duckdb.install(options.work)
    workload = options.workload()
    table = Table(str(workload), *HEADINGS)
    results = {}
    for name, make in CONTESTANTS.items():
        saved = workload.folder / f"{name}.json"
        if name in options.only:
            results[name] = measure(make(workload, options))
            results[name].save(saved)
        elif options.recall and saved.exists():
            results[name] = Results.read(saved)
            table.notes.append(f"NOT ONE RUN: the figures of {name} are from an earlier one.")
        else:
            results[name] = Results()
    table.notes.append(", ".join(each.version for each in results.values() if each.version) + ".")
    report = Report(table, results)
    report.add_selects()
    report.add_reads()
    report.add_writes()
    report.add_costs()
    report.check_answers(options.classes)
    return table
