"""A library catalogue of any size. The same size and seed always give the same books.

The text comes from WordNet 3.0, in $WNSEARCHDIR or where Debian's wordnet-base puts it.
"""

import os
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from bench.workload.dice import Dice, zipf

Json = dict[str, Any]

SCHEMA: Json = {
    "library/title": {"type": "string"},
    "library/author": {"type": "string"},
    "library/summary": {"type": "string"},
    "library/language": {"type": "string"},
    "library/pages": {"type": "integer"},
    "library/published": {"type": "datetime"},
    "library/in_print": {"type": "boolean"},
    "library/loan_period": {"type": "duration"},
    "library/homepage": {"type": "pointer"},
    "bookshop/weight_kg": {"type": "float"},
    "nicholas/rating": {"type": "integer"},
    "terry/rating": {"type": "integer"},
    "library/cites": {"type": "link", "many": True},
}
LANGUAGES = """English Spanish German French Chinese Japanese Russian Italian
    Portuguese Dutch Polish Swedish Korean Arabic Turkish Czech Danish Greek
    Finnish Welsh""".split()
TITLES = ["The {} of {}", "{} {} {}", "{} and the {} {}", "A {} {} in {}",
          "{}, {} and {}", "The {} {}", "On {} {}", "{}: {} {}", "{}'s {} {}"]
LOANS = ["3600s", "14400s", "1d", "7d", "7d", "14d", "14d", "14d", "21d", "28d", "90d"]
EPOCH = datetime(1926, 1, 1)
CENTURY = 36525 * 86400  # Dates are uniform, so one year holds 1% of the books.
BLOCK = 100  # Each block has its own seed, so any of them can be made alone.


def book_id(index: int) -> str:
    return f"book-{index + 1:07}"


def wordnet_lines() -> Iterator[str]:
    folder = Path(os.environ.get("WNSEARCHDIR", "/usr/share/wordnet"))
    for part in ("noun", "verb", "adj", "adv"):
        yield from (folder / f"data.{part}").read_text("ascii").splitlines()


def read_wordnet() -> tuple[list[str], list[tuple[str, str]]]:
    """The sentences of the glosses and the names of the people."""
    sentences, people = [], []
    for line in wordnet_lines():
        head, _, gloss = line.partition(" | ")
        if head[9:13] == "18 n":
            people += re.findall(r" ([A-Z][a-z]+)_([A-Z][a-z]+) ", head)
        for text in re.sub(r'["`\\]', "", gloss).split(";"):
            if 15 <= len(text := text.strip(" .")) <= 160:
                sentences.append(text[0].upper() + text[1:] + ".")
    return sentences, people


class Catalogue:
    def __init__(self, size: int, seed: int) -> None:
        self.size, self.seed = size, seed
        self.sentences, people = read_wordnet()
        words = re.findall(r"\b[a-z]{4,}\b", " ".join(self.sentences))
        self.counts = Counter(words)
        self.words = [w.title() for w in words if self.counts[w] < 2000]
        dice = Dice(f"{seed}/authors")
        names: dict[str, None] = {}
        while len(names) < max(1, size // 20):
            initial = dice.pick(["", "", f"{dice.pick(self.words)[0]}. "])
            name = f"{dice.pick(people)[0]} {initial}{dice.pick(people)[1]}"
            names[dice.accent(name)] = None
        self.authors = list(names)
        self.author_odds = zipf(len(names))
        self.language_odds = zipf(len(LANGUAGES), 1.5)
        # An array, because forked workers would copy the pages of a list as they read it.
        self.most_cited = array("L", sorted(range(size), key=lambda _: dice.random()))

    def book(self, index: int, dice: Dice) -> Json:
        pick, roll, words = dice.pick, dice.random, self.words
        title = pick(TITLES).format(pick(words), pick(words), pick(words))
        book: Json = {"id": book_id(index), "library/title": dice.accent(title)}
        book["library/author"] = self.authors[dice.rank(self.author_odds)]
        if roll() < 0.8:
            summary = f"{pick(self.sentences)} {pick(self.sentences)}"
            while len(summary) < 115:
                summary += " " + pick(self.sentences)
            book["library/summary"] = dice.accent(summary)
        book["library/language"] = LANGUAGES[dice.rank(self.language_odds)]
        book["library/pages"] = 16 + int(300 * roll() + 1200 * roll() * roll() * roll())
        published = EPOCH + timedelta(seconds=dice.below(CENTURY))
        book["library/published"] = published.isoformat() + "Z"
        book["library/in_print"] = roll() < 0.6
        book["library/loan_period"] = pick(LOANS)
        if roll() < 0.3:
            url = f"https://{pick(words)}.example.org/{pick(words)}/{dice.below(10**5)}"
            book["library/homepage"] = url.lower()
        book["bookshop/weight_kg"] = round(0.05 + 0.5 * roll() + 2.5 * roll() * roll(), 3)
        for tag, share in (("nicholas/rating", 0.05), ("terry/rating", 0.01)):
            if roll() < share:
                book[tag] = 1 + dice.below(10)
        ranks = [int(self.size * roll() ** 4) for _ in range(int(6 * roll() ** 2))]
        if cited := {self.most_cited[rank] for rank in ranks} - {index}:
            book["library/cites"] = [book_id(other) for other in sorted(cited)]
        return book

    def block(self, start: int) -> Iterator[Json]:
        dice = Dice(f"{self.seed}/{start}")
        return (self.book(i, dice) for i in range(start, min(start + BLOCK, self.size)))
