"""Texts that a word index does badly on, and needles to look for in them."""

from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256

from bench.workload.catalogue import read_wordnet
from bench.workload.dice import Dice, zipf

Cutter = Callable[[str, Dice], str]


class Writer:
    """Makes one value of each kind at a time."""

    def __init__(self, seed: int) -> None:
        self.dice = dice = Dice(f"{seed}/hard text")
        self.sentences = read_wordnet()[0]
        self.words = [word for word in " ".join(self.sentences).lower().split() if word.isalpha()]
        odds = zipf(3500)
        self.chinese_words = [
            "".join(chr(0x4E00 + 5 * dice.rank(odds)) for _ in range(1 + dice.below(3)))
            for _ in range(30_000)]
        self.chinese_odds = zipf(len(self.chinese_words))

    def chinese(self) -> str:
        """Not language, but like it to an index: skewed words of skewed characters, unspaced."""
        def clause() -> str:
            return "".join(self.chinese_words[self.dice.rank(self.chinese_odds)]
                           for _ in range(3 + self.dice.below(8)))

        return "，".join(clause() for _ in range(3)) + "。"

    def url(self) -> str:
        host, folder, page = (self.dice.pick(self.words) for _ in range(3))
        return f"https://{host}.example.org/{folder}/{page}?item={self.dice.below(10**9)}"

    def hash(self) -> str:
        return sha256(repr(self.dice.random()).encode()).hexdigest()

    def prose(self) -> str:
        return " ".join(self.dice.pick(self.sentences) for _ in range(3))

    def columns(self, size: int) -> dict[str, list[str]]:
        makers: dict[str, Callable[[], str]] = {
            "text/chinese": self.chinese, "text/url": self.url, "text/hash": self.hash,
            "text/short_hash": lambda: self.hash()[:16], "text/prose": self.prose}
        return {tag: [make() for _ in range(size)] for tag, make in makers.items()}


def characters(count: int) -> Cutter:
    return lambda text, dice: text[dice.below(max(1, len(text) - count + 1)):][:count]


def words(count: int) -> Cutter:
    def cut(text: str, dice: Dice) -> str:
        parts = text.split(" ")
        return " ".join(parts[dice.below(max(1, len(parts) - count + 1)):][:count])

    return cut


def letter(text: str, dice: Dice) -> str:
    return dice.pick([character for character in text if character.isalpha()])


@dataclass(frozen=True)
class Search:
    """A class of searches, whose needles are cut from random values of the tag."""

    name: str
    tag: str
    cut: Cutter
    ignore_case: bool = False


SEARCHES = [
    Search("Chinese, 1 character", "text/chinese", letter),
    Search("Chinese, 2 characters", "text/chinese", characters(2)),
    Search("Chinese, 6 characters", "text/chinese", characters(6)),
    Search("URL, 12 characters", "text/url", characters(12)),
    Search("URL, whole", "text/url", lambda text, _: text),
    Search("64-digit hash, 8 digits", "text/hash", characters(8)),
    Search("64-digit hash, whole", "text/hash", lambda text, _: text),
    Search("16-digit hash, 3 digits", "text/short_hash", characters(3)),
    Search("16-digit hash, 8 digits", "text/short_hash", characters(8)),
    Search("phrase of 2 words", "text/prose", words(2)),
    Search("phrase of 5 words", "text/prose", words(5)),
    Search("phrase of 2 words, any case", "text/prose", words(2), ignore_case=True),
    Search("one letter", "text/prose", letter),
    Search("one letter, any case", "text/prose", letter, ignore_case=True),
]
