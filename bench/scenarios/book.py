"""Whether one book's mean rating costs what its ratings do, or what all the users do."""

from collections.abc import Callable
from functools import partial

from bench.contestants.postgres import Postgres
from bench.driver.connection import Connection
from bench.folds import Ask, median_ms, post
from bench.options import Options
from bench.scenarios.growth import FLAT
from bench.scenarios.ratings import MEAN, USERS, as_reader, ask_postgres, warm_postgres
from bench.table import Table, at_most, ratio
from bench.workload.catalogue import Json, book_id
from bench.workload.ratings import PROBES, Ratings

FEW_USERS = USERS // 10


def request(book: int) -> Json:
    return {"where": f'id is "{book_id(book)}"', "select": [],
            "compute": {"stars": "avg(*/rating)"}}


def of_buffquill(link: Connection, book: int) -> Ask:
    return post(link, "/v1/select", request(book), "objects", ["stars"])


def of_postgres(peer: Postgres, book: int) -> Ask:
    return partial(ask_postgres, peer, f"SELECT {MEAN} FROM ratings"
                   f" WHERE book = (SELECT n FROM books WHERE id = '{book_id(book)}')")


def run(options: Options) -> Table:
    """One book's mean rating, by its number of ratings and the number of users."""
    few, many = Ratings(FEW_USERS, options.seed), Ratings(USERS, options.seed)
    table = Table(f"One book: among {few}, and {many}, seed {options.seed}",
                  "avg(*/rating) of a book with", f"{FEW_USERS:,} users, ms",
                  f"{USERS:,} users, ms", "ratio", "PostgreSQL, ms", "times faster")

    def time_probes(ratings: Ratings, who: str, way: Callable[[int], Ask]) -> dict[int, float]:
        return {count: median_ms(table, f"{count:,} of {ratings.users:,} users ({who})",
                                 [way(book)], [[ratings.mean(book)]], options.runs)
                for count, book in ratings.probes.items()}

    theirs = {}
    if Postgres.name in options.only:
        with warm_postgres(many, options) as peer:
            theirs = time_probes(many, peer.name, partial(of_postgres, peer))
            table.notes.append(f"{peer.version()}, with {USERS:,} users.")
    with as_reader(few, options) as link:
        before = time_probes(few, "buffquill", partial(of_buffquill, link))
    with as_reader(many, options) as link:
        after = time_probes(many, "buffquill", partial(of_buffquill, link))
    for count in PROBES:
        times = ratio(after[count], before[count])
        table.add(f"{count:,} rating{'s' * (count > 1)}", before[count], after[count], times,
                  theirs.get(count), ratio(theirs.get(count), after[count]),
                  target=at_most(times, FLAT, f"ratio at most {FLAT:g}"))
    if not table.wrong:
        table.notes.append("Every answer agrees with a mean in Python.")
    return table
