"""What the command line says to every scenario."""

from dataclasses import dataclass
from pathlib import Path

from bench.failure import Failure
from bench.workload.files import Workload
from bench.workload.pools import Pools


@dataclass(frozen=True)
class Options:
    work: Path
    binary: Path
    objects: int
    seed: int
    only: list[str]
    classes: list[str]
    runs: int
    seconds: int
    reuse: bool
    recall: bool
    tags: int
    writes: int

    def require_wrk(self) -> None:
        if not self.seconds:
            raise Failure("this scenario needs wrk, which --seconds 0 leaves out")

    def workload(self, scale: int = 1) -> Workload:
        return Workload(self.work, self.objects * scale, self.seed)

    def pools(self, workload: Workload, *kinds: str) -> Pools:
        """The chosen classes of those kinds."""
        return {name: pool for name, pool in workload.pools.items()
                if name in self.classes and pool[0]["kind"] in kinds}
