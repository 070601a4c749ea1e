"""Results as a Markdown table, on the standard output. Progress goes to the standard error."""

import sys
from dataclasses import dataclass

Cell = str | float | None


def progress(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def spell(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, int) or cell >= 100:
        return f"{cell:,.0f}"
    return f"{cell:.{1 if cell >= 10 else 2 if cell >= 1 else 3}f}"


def ratio(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


@dataclass(frozen=True)
class Target:
    wording: str
    met: bool | None  # None if this run lacks a figure that it takes to tell.


def at_least(value: float | None, floor: float, wording: str) -> Target:
    return Target(wording, None if value is None else value >= floor)


def at_most(value: float | None, ceiling: float, wording: str) -> Target:
    return Target(wording, None if value is None else value <= ceiling)


class Table:
    def __init__(self, title: str, *headings: str) -> None:
        self.title = title
        self.width = len(headings)
        self.rows = [[*headings, "target", "verdict"]]
        self.notes: list[str] = []
        self.wrong: list[str] = []  # The work that got a wrong answer.

    def add(self, label: str, *cells: Cell, target: Target | None = None) -> None:
        if all(cell is None for cell in cells):
            return
        row = [label, *map(spell, cells)] + [""] * (self.width - 1 - len(cells))
        if target is None:
            self.rows.append([*row, "", ""])
        else:
            verdict = {True: "met", False: "MISSED", None: ""}[target.met]
            self.rows.append([*row, target.wording, verdict])

    def compare(self, label: str, before: float | None, after: float | None,
                ceiling: float | None = None) -> None:
        """Adds two costs and their ratio, which the ceiling bounds."""
        times = ratio(after, before)
        target = None if ceiling is None else at_most(times, ceiling, f"at most {ceiling:g}×")
        self.add(label, before, after, times, target=target)

    def __str__(self) -> str:
        columns = []
        for number, (heading, *cells) in enumerate(zip(*self.rows)):
            if not any(cells):
                continue
            width = max(3, *map(len, [heading, *cells]))
            if 0 < number < self.width:
                columns.append([cell.rjust(width) for cell in [heading, "--:", *cells]])
            else:
                columns.append([cell.ljust(width) for cell in [heading, "---", *cells]])
        lines = [f"| {' | '.join(row)} |" for row in zip(*columns)]
        verdicts = [row[-1] for row in self.rows]
        met, missed = verdicts.count("met"), verdicts.count("MISSED")
        notes = list(self.notes)
        if met or missed:
            notes.append(f"Targets: {met} met, {missed} missed.")
        if self.wrong:
            notes.append(f"ANSWERS DIFFER: {', '.join(self.wrong)}")
        return "\n".join([self.title, "", *lines, "", *notes])
