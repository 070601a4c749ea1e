"""Fingerprints of answers, which are equal however each contestant spells its values."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from bench.contestants.contestant import Rows
from bench.workload.catalogue import SCHEMA


def seconds(duration: str | int) -> int:
    if isinstance(duration, int):
        return duration
    return int(duration[:-1]) * {"d": 86400, "s": 1}[duration[-1]]


CANONICAL: dict[str, Callable[[Any], object]] = {
    "boolean": int,
    "float": float,
    "duration": seconds,
    "datetime": lambda instant: str(instant).replace("T", " ").removesuffix("Z"),
    "link": lambda ids: sorted(json.loads(ids) if isinstance(ids, str) else ids),
}


def canonical(tag: str, value: Any) -> object:
    convert = CANONICAL.get(SCHEMA[tag]["type"]) if tag in SCHEMA else None
    return value if convert is None or value is None else convert(value)


def fingerprint(tags: list[str], rows: Rows, count: int | None = None) -> str:
    """Covers every cell, the order of the rows, and the count."""
    digest = hashlib.sha256()
    for row in rows:
        digest.update(repr([canonical(*cell) for cell in zip(tags, row, strict=True)]).encode())
    return f"{len(rows)} rows, count {count}, {digest.hexdigest()[:16]}"
