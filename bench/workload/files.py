"""Keeps a catalogue and its requests on disk, and generates them when they are missing."""

import json
import multiprocessing
from collections.abc import Iterable, Iterator
from pathlib import Path

from bench.table import progress
from bench.workload.catalogue import BLOCK, Catalogue, Json
from bench.workload.pools import Pools, draw_requests

BATCH = 100 * BLOCK
encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
inherited: Catalogue  # Workers get it by fork: it is large, and slow to make.


def ndjson(records: Iterable[Json]) -> bytes:
    return "".join(f"{encode(record)}\n" for record in records).encode()


def write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    """Writes a file that exists only once it is complete."""
    partial = path.with_suffix(".part")
    with partial.open("wb") as file:
        file.writelines(pieces)
    partial.rename(path)


def batch(first: int) -> bytes:
    starts = range(first, min(first + BATCH, inherited.size), BLOCK)
    return ndjson(book for start in starts for book in inherited.block(start))


def batches(catalogue: Catalogue) -> Iterator[bytes]:
    global inherited
    inherited = catalogue
    with multiprocessing.get_context("fork").Pool() as workers:
        yield from workers.imap(batch, range(0, catalogue.size, BATCH))
        # Else they get SIGTERM, which one that has only just been forked can miss for ever.
        workers.close()
        workers.join()
    del inherited


class Workload:
    """The files for one size and seed. Contestants keep their databases in the same folder."""

    def __init__(self, work: Path, objects: int, seed: int) -> None:
        self.objects, self.seed = objects, seed
        self.folder = work / f"{objects}-{seed}"
        self.data = self.folder / "catalogue.ndjson"
        self.requests = self.folder / "requests.ndjson"
        if not (self.data.exists() and self.requests.exists()):
            progress(f"generating {objects:,} objects in {self.folder}")
            self.folder.mkdir(exist_ok=True)
            catalogue = Catalogue(objects, seed)
            write_whole(self.data, batches(catalogue))
            write_whole(self.requests, [ndjson(draw_requests(catalogue))])
        self.pools: Pools = {}
        for query in map(json.loads, self.requests.read_bytes().splitlines()):
            self.pools.setdefault(query["name"], []).append(query)

    def __str__(self) -> str:
        megabytes = self.data.stat().st_size / 1e6
        return f"{self.objects:,} objects, seed {self.seed}, {megabytes:,.0f} MB of NDJSON"
