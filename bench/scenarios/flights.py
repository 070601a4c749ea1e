"""Groups of three million real flights, beside DuckDB.

The data is the U.S. Bureau of Transportation Statistics' on-time records for the first half of
2001, as the Vega project publishes them in vega-datasets.
"""

import os
from dataclasses import dataclass
from functools import partial

from bench.contestants import duckdb
from bench.contestants.buffquill import Buffquill
from bench.contestants.contestant import Answer
from bench.contestants.duckdb import Duckdb
from bench.driver import npm
from bench.failure import Failure
from bench.folds import Ask, loaded, median_ms, post
from bench.options import Options
from bench.table import Table, at_least, progress, ratio
from bench.workload.catalogue import Json

PACKAGE, VERSION = "vega-datasets", "3.3.1"
FLIGHTS = 3_000_000
SCHEMA = {"fl/date": {"type": "datetime"}, "fl/delay": {"type": "integer"},
          "fl/distance": {"type": "integer"}, "fl/origin": {"type": "string"},
          "fl/destination": {"type": "string"}}
FAR = 500  # Miles. Over half of the flights are longer.

GROUP_BY = {"airport": {"origin": "fl/origin"},
            "route": {"origin": "fl/origin", "destination": "fl/destination"},
            "month": {"month": 'trunc(fl/date, "month")'}}

# Equivalent ways to say each in SQL: what to select, and what to group and order by.
SQL_KEYS = {"airport": [("origin", "origin")],
            "route": [("origin, destination", "origin, destination")],
            "month": [("date_trunc('month', date)", "1"),
                      ("make_date(year(date), month(date), 1)::timestamp",
                       "year(date), month(date)")]}


@dataclass(frozen=True)
class Question:
    grouping: str
    filtered: bool

    def __str__(self) -> str:
        return f"by {self.grouping}" + f", over {FAR} miles" * self.filtered

    def request(self) -> Json:
        where = {"where": f"fl/distance > {FAR}"} if self.filtered else {}
        return {**where, "group_by": GROUP_BY[self.grouping],
                "compute": {"flights": "count(*)", "delay": "avg(fl/delay)"}, "limit": 10_000}

    def statements(self, table: str) -> list[str]:
        where = f"WHERE distance > {FAR}" if self.filtered else ""
        return [f"SELECT {shown}, count(*), avg(delay) FROM {table} {where}"
                f" GROUP BY {keys} ORDER BY {keys}" for shown, keys in SQL_KEYS[self.grouping]]


QUESTIONS = [Question(grouping, filtered) for grouping in GROUP_BY for filtered in (False, True)]


def fill_duckdb(peer: Duckdb) -> None:
    """`flights` has the types that buffquill is told, and `tuned` the narrowest that fit."""
    work = peer.options.work  # Which is DuckDB's current directory.
    source = npm.install(work / PACKAGE, PACKAGE, VERSION) / "data" / "flights-3m.parquet"
    for sql in [f"CREATE TABLE flights AS FROM '{source.relative_to(work)}'",
                "CREATE TYPE airport AS ENUM"
                " (SELECT origin FROM flights UNION SELECT destination FROM flights ORDER BY 1)",
                "CREATE TABLE tuned AS SELECT date, delay::smallint AS delay,"
                " distance::smallint AS distance, origin::airport AS origin,"
                " destination::airport AS destination FROM flights",
                "ANALYZE", "CHECKPOINT"]:
        peer.rows(sql)


def fill_buffquill(peer: Duckdb, store: Buffquill) -> None:
    source = store.options.work / "flights.csv"
    with peer.open():
        peer.rows("COPY (SELECT printf('flight-%07d', rowid + 1) AS id, * FROM flights)"
                  f" TO '{source.name}' (TIMESTAMPFORMAT '%Y-%m-%dT%H:%M:%SZ')")
    store.server.reconnect()
    store.define(SCHEMA)
    imported = store.server.link.upload("/v1/import?format=csv&namespace=fl", source)["objects"]
    source.unlink()
    if imported != FLIGHTS:
        raise Failure(f"buffquill imported {imported} flights of {FLIGHTS}")


def load(options: Options) -> tuple[Duckdb, Buffquill]:
    if Duckdb.name not in options.only:
        raise Failure("this scenario needs DuckDB, which --only leaves out")
    duckdb.install(options.work)
    peer = loaded(Duckdb, options, "flights", fill_duckdb)
    return peer, loaded(Buffquill, options, "flights", partial(fill_buffquill, peer))


def ask_duckdb(peer: Duckdb, question: Question, table: str) -> list[Ask]:
    def ask(sql: str) -> Answer:
        seconds, (rows,) = peer.timed([sql])
        if question.grouping == "month":
            rows = [[f"{month.replace(' ', 'T')}Z", *rest] for month, *rest in rows]
        return Answer(seconds, rows)

    return [partial(ask, sql) for sql in question.statements(table)]


def ask_buffquill(store: Buffquill, question: Question) -> Ask:
    request = question.request()
    return post(store.server.link, "/v1/aggregate", request, "groups",
                [*request["group_by"], *request["compute"]])


def run(options: Options) -> Table:
    """Counts and mean delays of 3M real flights by airport, route and month, beside DuckDB."""
    peer, store = load(options)
    threads = len(os.sched_getaffinity(0))  # As many as buffquill shares a scan between.
    table = Table(f"Flights: {FLIGHTS:,}, from the U.S. Bureau of Transportation Statistics"
                  f" by way of {PACKAGE} {VERSION}", "count and mean delay", "groups",
                  "buffquill, ms", "DuckDB, ms", "times faster", "DuckDB tuned, ms", "times faster")
    with peer.open(), store.open():
        peer.rows(f"SET threads = {threads}")
        for question in QUESTIONS:
            progress(str(question))
            expected = ask_duckdb(peer, question, "flights")[0]().rows
            plain, tuned = (median_ms(table, f"{question} (DuckDB's {name})",
                                      ask_duckdb(peer, question, name), expected, options.runs)
                            for name in ("flights", "tuned"))
            store.server.reconnect()
            ours = median_ms(table, str(question), [ask_buffquill(store, question)], expected,
                             options.runs)
            table.add(str(question), len(expected), ours, plain, ratio(plain, ours), tuned,
                      ratio(tuned, ours), target=at_least(ratio(plain, ours), 1, "at least 1×"))
        table.notes.append(f"{peer.version()}, on {threads} threads. Its tuned table has an enum"
                           " of the airports, and 16-bit numbers; the target is for the other.")
    if not table.wrong:
        table.notes.append("Every answer agrees with DuckDB's.")
    return table
