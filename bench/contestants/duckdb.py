"""DuckDB, inside a Node process that runs and times the statements it is sent."""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bench.contestants.contestant import Rows, remove
from bench.contestants.sql import BTREES, SqlPeer, record_columns, record_types
from bench.driver import npm
from bench.failure import Failure

PACKAGE, VERSION = "@duckdb/node-api", "1.5.6-r.1"


def install(work: Path) -> None:
    npm.install(work, PACKAGE, VERSION, "; --only can leave it out")


class Duckdb(SqlPeer):
    name = "duckdb"
    orders = ["", "n"]  # A plain scan keeps insertion order.

    @contextmanager
    def open(self, scratch: bool = False) -> Iterator[None]:
        modules = {"NODE_PATH": str(self.options.work / "node_modules")}
        with self.location(scratch) as path, subprocess.Popen(
            ["node", Path(__file__).with_suffix(".cjs"), path], env=os.environ | modules,
            cwd=path.parent, encoding="utf-8", stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        ) as self.node:
            self.rows("SELECT 1")  # Node's start is no part of the first thing timed.
            yield

    def timed(self, statements: list[str]) -> tuple[float, list[Rows]]:
        assert self.node.stdin and self.node.stdout
        print(json.dumps(statements), file=self.node.stdin, flush=True)
        if not (line := self.node.stdout.readline()):
            raise Failure(f"DuckDB failed on {statements}")
        seconds, results = json.loads(line)
        return seconds, results

    def rows(self, sql: str) -> Rows:
        return self.timed([sql])[1][0]

    def version(self) -> str:
        return f"DuckDB {self.rows('SELECT version()')[0][0].lstrip('v')}"

    def load(self) -> None:
        # Uncompressed text scans about twice as fast, for 60% more disk.
        self.rows("SET disabled_compression_methods = 'fsst,dict_fsst,zstd'")
        self.rows("CREATE TABLE books AS SELECT (row_number() OVER ())::integer AS n,"
                  f" {record_columns()}"
                  f" FROM read_ndjson('{self.workload.data.name}', columns = {record_types()})")
        self.rows("CHECKPOINT")

    def index(self) -> None:
        for sql in [BTREES[0], "CREATE INDEX by_title ON books (title)", "ANALYZE", "CHECKPOINT"]:
            self.rows(sql)

    def size(self) -> int:
        """That of a copy with the default compression, which load() gave up for speed."""
        copy = self.path.with_name("compressed.db")
        remove(copy)
        for sql in [f"ATTACH '{copy.name}'", f"COPY FROM DATABASE {self.name} TO compressed",
                    "CHECKPOINT compressed", "DETACH compressed"]:
            self.rows(sql)
        size = copy.stat().st_size
        remove(copy)
        return size

    def warm(self) -> None:
        self.rows("SELECT max(summary), max(title), max(id) FROM books")
