"""Made-up ratings of books, a few of which most people have read."""

from bench.workload.catalogue import Json, book_id
from bench.workload.dice import Dice

BOOKS = 10_000
RATINGS_PER_USER = 100
PLATEAU = 20  # The odds of the nth most popular book are 1 / (n + PLATEAU).
PROBES = (1, 10, 100, 1000)  # Whatever the number of users, some book has just so many ratings.


def user_name(number: int) -> str:
    return f"reader{number}"


def popularity(total: int, books: int) -> list[int]:
    """Shares out exactly that many ratings."""
    odds = [1 / (rank + PLATEAU) for rank in range(1, books + 1)]
    counts, left = [], sum(odds)
    for share in odds:
        counts.append(round(total * share / left))
        total, left = total - counts[-1], left - share
    return counts


class Ratings:
    """`stars` has, for each book in load order, its ratings from 1 to 5 by the user's number."""

    def __init__(self, users: int, seed: int) -> None:
        self.users, self.total = users, users * RATINGS_PER_USER
        self.name = f"ratings-{users}-{seed}"
        dice = Dice(f"{seed}/ratings")
        counts = [*PROBES, *popularity(self.total - sum(PROBES), BOOKS - len(PROBES))]
        ranks = sorted(range(BOOKS), key=lambda _: dice.random())
        self.probes = {count: ranks.index(rank) for rank, count in enumerate(PROBES)}
        self.stars: list[dict[int, int]] = []
        crowd = list(range(users))
        for rank in ranks:
            merit, stars = 2.5 + 2 * dice.random(), {}
            for place in range(counts[rank]):  # The start of a shuffle, so that none rates twice.
                other = place + dice.below(users - place)
                crowd[place], crowd[other] = crowd[other], crowd[place]
                stars[crowd[place]] = max(1, min(5, round(merit + 4 * dice.random() - 2)))
            self.stars.append(stars)

    def __str__(self) -> str:
        return f"{self.total:,} ratings of {BOOKS:,} books by {self.users:,} users"

    def mean(self, book: int) -> float:
        return sum(self.stars[book].values()) / len(self.stars[book])

    def record(self, book: int) -> Json:
        return {"id": book_id(book), "book/title": title(book),
                **{f"{user_name(user)}/rating": stars for user, stars in self.stars[book].items()}}


def title(book: int) -> str:
    return f"Volume {book + 1}"
