"""PostgreSQL: a private cluster on a loopback port, through psycopg2 and pgbench."""

import importlib
import os
import pwd
import re
import secrets
import socket
import subprocess
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

from bench.contestants.contestant import Rows
from bench.contestants.sql import BTREES, SqlPeer, record_columns, record_types
from bench.failure import Failure

# A run starts at a checkpoint, after which each page's first write would log the whole page. With
# that turned off, writes cost what they do long after one.
SETTINGS = """listen_addresses=127.0.0.1 unix_socket_directories= shared_buffers=4GB
    effective_cache_size=12GB work_mem=256MB maintenance_work_mem=1GB max_wal_size=8GB
    wal_level=minimal max_wal_senders=0 random_page_cost=1.1 jit=off fsync=on
    synchronous_commit=on default_statistics_target=500 checkpoint_timeout=30min
    max_parallel_workers_per_gather=1 full_page_writes=off""".split()
RANDOM_ID = "'book-' || lpad(:n::text, 7, '0')"

# A new backend takes a page fault wherever it first meets shared buffers, which slows its first
# ten thousand requests. This meets all those of a table and its indexes.
MEET_PAGES = """SELECT count(get_raw_page(oid::regclass::text, page))
    FROM pg_class, generate_series(0, pg_relation_size(oid) / 8192 - 1) AS page
    WHERE oid = '{0}'::regclass
    OR oid IN (SELECT indexrelid FROM pg_index WHERE indrelid = '{0}'::regclass)"""
WARM_CLIENTS = """SELECT count(*) FROM pg_stat_activity
    WHERE application_name = 'pgbench' AND query LIKE '%lpad%'"""


def programs() -> Path:
    """$PG_BIN, or version 15, or the newest that is installed."""
    if "PG_BIN" in os.environ:
        return Path(os.environ["PG_BIN"])
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"),
                   key=lambda path: (path.parts[-3] == "15", float(path.parts[-3])))
    if not found:
        raise Failure("PostgreSQL was not found: set PG_BIN to the directory of its initdb")
    return found[-1].parent


def account() -> dict[str, Any]:
    """Who runs PostgreSQL's programs, which refuse to run as root, as arguments of subprocess."""
    if os.geteuid() != 0:
        return {}
    user = pwd.getpwnam("postgres")
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


class Postgres(SqlPeer):
    name = "postgres"
    rate_kinds = ("read", "write", "narrow write")

    def tool(self, name: str, *arguments: str, given: str = "") -> str:
        done = subprocess.run([programs() / name, *arguments], cwd=self.path, input=given,
                              env=os.environ | {"PGPASSWORD": self.password}, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **account())
        if done.returncode != 0:
            raise Failure(f"{name} failed in {self.path}:\n{done.stdout}")
        return str(done.stdout)

    def create_cluster(self, password_file: Path) -> None:
        self.path.mkdir()
        password_file.touch(0o600)
        password_file.write_text(self.password)
        if owner := account():
            for path in (self.path, password_file):
                os.chown(path, owner["user"], owner["group"])
            if subprocess.run(["test", "-w", self.path], **owner).returncode != 0:
                raise Failure(f"the user postgres cannot reach {self.path}: choose another --work")
        self.tool("initdb", "-D.", "-Upostgres", "-Ascram-sha-256", f"--pwfile={password_file}",
                  "-EUTF8", "--locale=C", "--lc-ctype=C.utf8")

    def connect(self, database: str) -> None:
        psycopg2 = importlib.import_module("psycopg2")  # Only a run with this peer needs it.
        link = psycopg2.connect(host="127.0.0.1", port=self.port, user="postgres",
                                password=self.password, dbname=database, sslmode="disable")
        link.autocommit = True
        self.cursor = link.cursor()

    @contextmanager
    def open(self, scratch: bool = False) -> Iterator[None]:
        password_file = self.path.with_suffix(".password")
        self.password = password_file.read_text() if self.path.exists() else secrets.token_hex()
        if not self.path.exists():
            self.create_cluster(password_file)
        self.port = free_port()
        settings = " ".join(f"-c {setting}" for setting in [*SETTINGS, f"port={self.port}"])
        self.tool("pg_ctl", "-D.", "-llog", "-o", settings, "start")
        try:
            self.connect("postgres")
            if scratch:
                self.rows("DROP DATABASE IF EXISTS scratch")
                self.rows("CREATE DATABASE scratch TEMPLATE postgres STRATEGY file_copy")
                self.connect("scratch")
            yield
            if scratch:
                self.connect("postgres")
                self.rows("DROP DATABASE scratch WITH (FORCE)")
        finally:
            self.tool("pg_ctl", "-D.", "-mfast", "-t600", "stop")

    def version(self) -> str:
        return f"PostgreSQL {self.rows('SHOW server_version')[0][0].split()[0]}"

    def rows(self, sql: str) -> Rows:
        self.cursor.execute(sql)
        rows: Rows = self.cursor.fetchall() if self.cursor.description else []
        return rows

    def load(self) -> None:
        self.rows("SET temp_buffers = '1GB'; CREATE TEMP TABLE lines (n serial, line jsonb)")
        with self.workload.data.open("rb") as lines:
            self.cursor.copy_expert(
                r"COPY lines (line) FROM STDIN (FORMAT csv, QUOTE e'\x01', DELIMITER e'\x02')",
                lines, 1 << 20)
        fields = ", ".join(f'"{tag}" {kind}' for tag, kind in record_types().items())
        self.rows(f"CREATE TABLE books AS SELECT n, {record_columns()}"
                  f" FROM lines, jsonb_to_record(line) AS r({fields})")

    def index(self) -> None:
        for sql in ["CREATE EXTENSION pg_trgm", "CREATE EXTENSION pg_prewarm",
                    "ALTER TABLE books ADD PRIMARY KEY (n)", *BTREES,
                    "CREATE INDEX ON books (lower(author), n)",
                    "CREATE INDEX ON books USING gin (title gin_trgm_ops)",
                    "CREATE INDEX ON books USING gin (summary gin_trgm_ops)",
                    "VACUUM ANALYZE books", "CHECKPOINT"]:
            self.rows(sql)

    def warm(self) -> None:
        self.rows("SELECT pg_prewarm('books'), pg_prewarm(indexrelid)"
                  " FROM pg_index WHERE indrelid = 'books'::regclass")

    def size(self) -> int:
        return int(self.rows("SELECT pg_total_relation_size('books')")[0][0])

    def make_narrow_table(self) -> None:
        """The best case for a write: no other column, and no other index to maintain."""
        if self.rows("SELECT to_regclass('narrow')")[0][0] is None:
            self.rows("CREATE TABLE narrow WITH (fillfactor = 80) AS SELECT id, nicholas_rating"
                      " FROM books; ALTER TABLE narrow ADD PRIMARY KEY (id)")
            self.rows("VACUUM ANALYZE narrow")

    def pgbench(self, script: str, clients: int) -> Generator[float, None, None]:
        """Yields each second's rate, until it is closed. :cold is 1 at each client's start."""
        command = [str(programs() / "pgbench"), "-h127.0.0.1", f"-p{self.port}", "-Upostgres",
                   "-n", "-f-", "-Mprepared", "-Dcold=1", "-P1", "-j2", f"-c{clients}", "-T3600",
                   "scratch"]
        with subprocess.Popen(command, env=os.environ | {"PGPASSWORD": self.password}, text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE) as pgbench:
            assert pgbench.stdin and pgbench.stderr
            try:
                with pgbench.stdin:
                    pgbench.stdin.write(script)
                while rate := re.search(r"([\d.]+) tps,", line := pgbench.stderr.readline()):
                    yield float(rate[1])
                raise Failure(f"pgbench failed: {line}")
            finally:
                pgbench.terminate()

    def rate(self, kind: str, clients: int, seconds: int) -> float:
        """The run starts once every client is warm, and keeps their connections."""
        table = "narrow" if kind == "narrow write" else "books"
        if table == "narrow":
            self.make_narrow_table()
        self.rows("CREATE EXTENSION IF NOT EXISTS pageinspect")
        read = self.workload.pools["point_read"][0]["sql"]["any"][0]
        sql = (re.sub("'book-.*'", RANDOM_ID, read) if kind == "read" else
               f"UPDATE {table} SET nicholas_rating = :r WHERE id = {RANDOM_ID}")
        script = rf"""\if :cold
            \set cold 0
            {MEET_PAGES.format(table)};
            \endif
            \set n random(1, {self.workload.objects})
            \set r random(1, 10)
            {sql};"""
        with closing(self.pgbench(script, clients)) as rates:
            next(rates)
            while self.rows(WARM_CLIENTS)[0][0] < clients:
                next(rates)
            return fmean(islice(rates, seconds // 2, seconds))
