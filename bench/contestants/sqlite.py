"""SQLite, inside this process, with trigram indexes from FTS5."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from bench.contestants.contestant import Rows
from bench.contestants.sql import BTREES, COLUMNS, SqlPeer
from bench.workload.catalogue import Json


class Sqlite(SqlPeer):
    name = "sqlite"

    @contextmanager
    def open(self, scratch: bool = False) -> Iterator[None]:
        with self.location(scratch) as path:
            self.link = sqlite3.connect(path, isolation_level=None, cached_statements=0)
            # The built-in lower() knows only ASCII.
            self.link.create_function("fold", 1, str.lower, deterministic=True)
            for pragma in ("journal_mode=WAL", "synchronous=FULL", "cache_size=-4000000",
                           "mmap_size=4000000000", "temp_store=MEMORY", "threads=2",
                           "case_sensitive_like=ON"):
                self.rows(f"PRAGMA {pragma}")
            with closing(self.link):
                yield

    def version(self) -> str:
        return f"SQLite {sqlite3.sqlite_version}"

    def rows(self, sql: str) -> Rows:
        return self.link.execute(sql).fetchall()

    def load(self) -> None:
        def row(line: bytes) -> Rows:
            book = json.loads(line)
            loan = book["library/loan_period"]
            book["library/loan_period"] = int(loan[:-1]) * (86400 if loan[-1] == "d" else 1)
            if "library/cites" in book:
                book["library/cites"] = json.dumps(book["library/cites"])
            return [book.get(tag) for tag in COLUMNS]

        fields = ", ".join(" ".join(column) for column in COLUMNS.values())
        fields = fields.replace("timestamp", "text").replace("[]", "")
        self.rows(f"CREATE TABLE books (n INTEGER PRIMARY KEY, {fields})")
        self.rows("BEGIN")
        with self.workload.data.open("rb") as lines:
            self.link.executemany(f"INSERT INTO books VALUES (NULL{', ?' * len(COLUMNS)})",
                                  map(row, lines))
        self.rows("COMMIT")

    def index(self) -> None:
        for sql in [*BTREES, "CREATE INDEX by_author ON books (fold(author))"]:
            self.rows(sql)
        for column, exact in (("title", 0), ("summary", 1)):
            table = f"{column}_text"
            self.link.executescript(f"""
                CREATE VIRTUAL TABLE {table} USING fts5({column}, content=books,
                    content_rowid=n, columnsize=0, tokenize='trigram case_sensitive {exact}');
                INSERT INTO {table}({table}, rank) VALUES ('hashsize', 8388608);
                INSERT INTO {table}({table}, rank) VALUES ('automerge', 0);
                INSERT INTO {table}({table}) VALUES ('rebuild');
                INSERT INTO {table}({table}) VALUES ('optimize');
                INSERT INTO {table}({table}, rank) VALUES ('automerge', 4);""")
        self.rows("ANALYZE")
        self.rows("PRAGMA wal_checkpoint(TRUNCATE)")

    def warm(self) -> None:
        self.rows("SELECT count(*) FROM dbstat")  # Touches every page.

    def size(self) -> int:
        pages = self.rows("PRAGMA page_count")[0][0] - self.rows("PRAGMA freelist_count")[0][0]
        return int(pages * self.rows("PRAGMA page_size")[0][0])

    def plans(self, query: Json) -> list[list[str]]:
        """Adds a plan that lets the text index count, and stop early, by itself."""
        plans = super().plans(query)
        text = re.search(r"FROM books WHERE n IN \(SELECT rowid FROM (\w+) WHERE (.*?)\)"
                         r"(.*) ORDER BY n (LIMIT \d+)$", plans[0][0])
        if text:
            table, match, rest, limit = text.groups()
            columns = re.sub(r" (\w)", r" books.\1", plans[0][0][:text.start()])
            count = [f"SELECT count(*) FROM {table} WHERE {match}"] if not rest else plans[0][1:]
            plans.insert(0, [f"{columns}FROM {table} CROSS JOIN books ON n = {table}.rowid"
                             f" WHERE {match}{rest} ORDER BY {table}.rowid {limit}",
                             *count * ("count" in query["request"])])
        return plans
