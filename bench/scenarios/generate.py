"""The workload's files alone, with sums to tell whether two machines have the same ones."""

from hashlib import sha256

from bench.options import Options
from bench.table import Table


def run(options: Options) -> Table:
    """Only write the catalogue and its requests into --work."""
    workload = options.workload()
    table = Table(str(workload), "file", "bytes", "SHA-256")
    for path in (workload.data, workload.requests):
        digest = sha256()
        with path.open("rb") as file:
            while piece := file.read(1 << 20):
                digest.update(piece)
        table.add(str(path), path.stat().st_size, digest.hexdigest())
    return table
