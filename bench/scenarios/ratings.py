"""The books that everybody rates highest, beside PostgreSQL."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from io import StringIO

from bench.contestants.buffquill import Buffquill
from bench.contestants.contestant import Answer, Rows
from bench.contestants.postgres import Postgres
from bench.driver.connection import Connection
from bench.folds import loaded, median_ms, post
from bench.options import Options
from bench.table import Table, at_least, progress, ratio
from bench.workload.catalogue import Json, book_id
from bench.workload.files import ndjson
from bench.workload.ratings import BOOKS, Ratings, title, user_name

USERS = 10_000
TOP = 20
SPEED_UP = 3
SIGN_UP_CLIENTS = 16  # Whose writes share their syncs.

# A question's label, and the fewest ratings that it asks of a book.
QUESTIONS = {"of all books": 0, "of those with 100 ratings or more": 100}

TABLES = """CREATE TABLE books (n integer, id text NOT NULL, title text);
    CREATE TABLE ratings (book integer, reader integer, rating smallint NOT NULL)"""
INDEXES = """ALTER TABLE books ADD PRIMARY KEY (n);
    CREATE UNIQUE INDEX ON books (id) INCLUDE (n);
    ALTER TABLE ratings ADD PRIMARY KEY (reader, book);
    CREATE INDEX ON ratings (book, rating);
    CREATE EXTENSION pg_prewarm"""
PREWARM = """SELECT pg_prewarm(oid) FROM pg_class WHERE relnamespace = 'public'::regnamespace"""
MEAN = "sum(rating)::float8 / count(*)"  # Quicker than avg(), which divides decimals.
STATEMENT = f"""SELECT id, title, stars FROM books JOIN (
        SELECT book, {MEAN} AS stars FROM ratings GROUP BY book {{having}}
        ORDER BY stars DESC, book LIMIT {TOP}) AS best ON book = n
    ORDER BY stars DESC, n"""

# The planner's own choice; then the table and the index, each with and without a second process.
PARALLEL = "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0"
SERIAL = "SET max_parallel_workers_per_gather = 0"
PLANS = ["", *(f"SET {scan} = off; {workers}" for scan in ("enable_indexonlyscan", "enable_seqscan")
               for workers in (PARALLEL, SERIAL))]


def fill_buffquill(ratings: Ratings, store: Buffquill) -> None:
    def sign_up(first: int) -> None:
        with closing(store.server.connect()) as link:
            for user in range(first, ratings.users, SIGN_UP_CLIENTS):
                link.call("PUT", f"/v1/users/{user_name(user)}", {})
                link.call("PUT", f"/v1/tags/{user_name(user)}/rating", {"type": "integer"})

    store.define({"book/title": {"type": "string"}})
    with ThreadPoolExecutor(SIGN_UP_CLIENTS) as clients:
        list(clients.map(sign_up, range(SIGN_UP_CLIENTS)))
    source = store.options.work / "ratings.ndjson"
    source.write_bytes(ndjson(map(ratings.record, range(BOOKS))))
    store.import_file(source, BOOKS)
    source.unlink()


def fill_postgres(ratings: Ratings, peer: Postgres) -> None:
    """The ratings are stored in the order of their books, which suits the requests best."""
    peer.rows(TABLES)
    peer.cursor.copy_from(StringIO("".join(f"{book}\t{book_id(book)}\t{title(book)}\n"
                                           for book in range(BOOKS))), "books")
    peer.cursor.copy_from(StringIO("".join(f"{book}\t{user}\t{stars}\n" for book in range(BOOKS)
                                           for user, stars in ratings.stars[book].items())),
                          "ratings")
    peer.rows(INDEXES)
    peer.rows("VACUUM (FREEZE, ANALYZE) books, ratings")


@contextmanager
def as_reader(ratings: Ratings, options: Options) -> Iterator[Connection]:
    """Serves the ratings to an ordinary user, since an admin's rights need no checking."""
    store = loaded(Buffquill, options, ratings.name, partial(fill_buffquill, ratings))
    with store.open():
        minted = store.server.link.call("POST", f"/v1/users/{user_name(0)}/tokens", {})
        with closing(Connection(store.server.port, minted.value["token"])) as link:
            yield link


@contextmanager
def warm_postgres(ratings: Ratings, options: Options) -> Iterator[Postgres]:
    peer = loaded(Postgres, options, ratings.name, partial(fill_postgres, ratings))
    with peer.open():
        peer.rows(PREWARM)
        yield peer


def ask_postgres(peer: Postgres, sql: str, plan: str = "") -> Answer:
    peer.rows(f"RESET ALL; {plan}")
    seconds, (rows,) = peer.timed([sql])
    return Answer(seconds, rows)


def request(fewest: int) -> Json:
    return {"where": f"count(*/rating) >= {fewest}" if fewest else "has */rating",
            "select": ["book/title"], "compute": {"stars": "avg(*/rating)"},
            "order_by": ["-stars"], "limit": TOP}


def best(ratings: Ratings, fewest: int) -> Rows:
    """Ties are in load order."""
    books = [book for book in range(BOOKS) if len(ratings.stars[book]) >= max(1, fewest)]
    books.sort(key=ratings.mean, reverse=True)
    return [(book_id(book), title(book), ratings.mean(book)) for book in books[:TOP]]


def run(options: Options) -> Table:
    """The top 20 books by the mean of 10,000 users' ratings, beside PostgreSQL."""
    ratings = Ratings(USERS, options.seed)
    table = Table(f"Ratings: {ratings}, seed {options.seed}", f"top {TOP} by avg(*/rating)",
                  "PostgreSQL, ms", "buffquill, ms", "times faster")
    expected = {label: best(ratings, fewest) for label, fewest in QUESTIONS.items()}
    theirs = {}
    if Postgres.name in options.only:
        with warm_postgres(ratings, options) as peer:
            progress(peer.name)
            for label, fewest in QUESTIONS.items():
                sql = STATEMENT.format(having=f"HAVING count(*) >= {fewest}" if fewest else "")
                ways = [partial(ask_postgres, peer, sql, plan) for plan in PLANS]
                theirs[label] = median_ms(table, f"{label} (postgres)", ways, expected[label],
                                          options.runs)
            table.notes.append(f"{peer.version()}.")
    with as_reader(ratings, options) as link:
        progress(Buffquill.name)
        for label, fewest in QUESTIONS.items():
            ask = post(link, "/v1/select", request(fewest), "objects",
                       ["id", "book/title", "stars"])
            ours = median_ms(table, label, [ask], expected[label], options.runs)
            times = ratio(theirs.get(label), ours)
            table.add(label, theirs.get(label), ours, times,
                      target=at_least(times, SPEED_UP, f"at least {SPEED_UP}×"))
    if not table.wrong:
        table.notes.append("Every answer agrees with a ranking in Python.")
    return table
