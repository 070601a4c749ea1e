"""Random draws that a seed fixes for good."""

from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from random import Random
from typing import TypeVar

T = TypeVar("T")
ACCENTS = dict(zip("aceinouACEINOU", "áçéïñöüÁÇÉÏÑÖÜ"))


def zipf(size: int, power: float = 1.0) -> list[float]:
    """Running totals of the odds of each rank, for Dice.rank."""
    return list(accumulate(rank**-power for rank in range(1, size + 1)))


class Dice(Random):
    """Draws built on random() alone, which is stable across Python versions."""

    def below(self, bound: int) -> int:
        return int(self.random() * bound)

    def pick(self, items: Sequence[T]) -> T:
        return items[int(self.random() * len(items))]

    def rank(self, totals: Sequence[float]) -> int:
        return bisect(totals, self.random() * totals[-1])

    def accent(self, text: str) -> str:
        """Puts an accent on one letter of 2% of texts."""
        if self.random() >= 0.02:
            return text
        at = self.pick([i for i, c in enumerate(text) if c in ACCENTS] or [0])
        return text[:at] + ACCENTS.get(text[at], text[at]) + text[at + 1:]
