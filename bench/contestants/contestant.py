"""What the benchmark asks of a store."""

import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bench.options import Options
from bench.workload.catalogue import SCHEMA, Json
from bench.workload.files import Workload

Rows = list[Any]
ALL_TAGS = ["id", *SCHEMA]


@dataclass(frozen=True)
class Answer:
    seconds: float
    rows: Rows = field(default_factory=list)  # The id and then the tags of shown_tags().
    count: int | None = None
    unparsed_seconds: float | None = None


def shown_tags(query: Json) -> list[str]:
    return ALL_TAGS if query["kind"] == "read" else ["id", *query["request"].get("select", [])]


def files_of(path: Path) -> list[Path]:
    return sorted(path.iterdir()) if path.is_dir() else [path]


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class Contestant(ABC):
    name: str
    rate_kinds: tuple[str, ...] = ()  # What rate() takes.

    def __init__(self, workload: Workload, options: Options) -> None:
        self.workload, self.options = workload, options
        self.path = workload.folder / f"{self.name}.db"
        self.peak_memory: int | None = None  # In bytes, while it was last open, if it is known.

    @abstractmethod
    def open(self, scratch: bool = False) -> AbstractContextManager[None]:
        """A context in which the database is open, or with `scratch` a throwaway copy of it."""

    @abstractmethod
    def version(self) -> str:
        """The product's name and version."""

    @abstractmethod
    def load(self) -> None:
        """Fills an empty database from the catalogue's file, durably."""

    def index(self) -> None:
        """Builds whatever the requests need and load() has not built."""

    @abstractmethod
    def warm(self) -> None:
        """Brings the data into memory."""

    @abstractmethod
    def size(self) -> int:
        """The bytes that the data and its indexes take on disk."""

    def plan_count(self, query: Json) -> int:
        """How many equivalent ways it has to answer the requests of this class."""
        return 1

    @abstractmethod
    def run(self, query: Json, plan: int) -> Answer:
        """Carries out one request, and times it."""

    @abstractmethod
    def values(self, tag: str) -> Rows:
        """The id and value of every object that has the tag, in load order."""

    def rate(self, kind: str, clients: int, seconds: int) -> float:
        """Operations a second on random objects, in the second half of a run."""
        raise NotImplementedError

    @contextmanager
    def location(self, scratch: bool) -> Iterator[Path]:
        """The database's path, or that of a copy which is on disk already."""
        if not scratch:
            yield self.path
            return
        copy = self.path.with_name(f"scratch-{self.path.name}")
        remove(copy)
        try:
            if self.path.is_dir():
                shutil.copytree(self.path, copy)
            else:
                shutil.copyfile(self.path, copy)
            for file in files_of(copy):
                with file.open("rb") as handle:
                    os.fsync(handle.fileno())
            yield copy
        finally:
            remove(copy)
