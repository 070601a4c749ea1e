"""The command line of ./dev bench."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.failure import Failure
from bench.machine import describe_machine
from bench.measure import TRIALS
from bench.options import Options
from bench.scenarios import SCENARIOS
from bench.scenarios.peers import CONTESTANTS
from bench.workload.pools import KINDS, SPECIFICATION

CHECKOUT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("BUFFQUILL_BINARY") or CHECKOUT / "build" / "buffquill").resolve()


def names(groups: dict[str, list[str]]) -> Callable[[str], list[str]]:
    """Reads a list of names with commas, each of which stands for a group."""
    def name_list(text: str) -> list[str]:
        if unknown := [name for name in text.split(",") if name not in groups]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(groups)}")
        return [member for name in text.split(",") for member in groups[name]]

    return name_list


def at_least(floor: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < floor:
            raise argparse.ArgumentTypeError(f"it must be at least {floor}")
        return int(text)

    return integer


def parse_arguments() -> argparse.Namespace:
    summaries = "".join(f"\n  {name:9} {run.__doc__}" for name, run in SCENARIOS.items())
    parser = argparse.ArgumentParser(prog="./dev bench", description=f"scenarios:{summaries}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    classes = {name: [name] for name in KINDS}
    classes |= {kind: [name for name in KINDS if KINDS[name] == kind] for kind in KINDS.values()}
    add = parser.add_argument
    add("scenario", nargs="?", choices=SCENARIOS, default="peers", help="(default peers)")
    add("--objects", type=at_least(1000), default=1_000_000, metavar="N",
        help="the size of the catalogue (default 1000000)")
    add("--seed", type=int, default=1, metavar="N", help="of the data and requests (default 1)")
    add("--work", type=Path, metavar="DIR",
        help="keep data and databases here (default: a temporary directory in /var/tmp)")
    add("--only", type=names({name: [name] for name in CONTESTANTS}), default=list(CONTESTANTS),
        metavar="LIST", help=f"the contestants (default {','.join(CONTESTANTS)})")
    add("--classes", type=names(classes), default=list(KINDS), metavar="LIST",
        help="classes of requests, or the kinds select, read, write and bulk (default all)")
    add("--runs", type=at_least(1), default=50, metavar="N",
        help="timed requests in a select class (default 50)")
    add("--seconds", type=at_least(0), default=18, metavar="N",
        help="the length of a run of wrk or pgbench; 0 leaves them out (default 18)")
    add("--reuse", action="store_true", help="keep the databases that an earlier run loaded")
    add("--recall", action="store_true",
        help="show the last figures of the contestants that --only leaves out")
    add("--tags", type=at_least(1), default=100_000, metavar="N",
        help="sparse tags, for width (default 100000)")
    add("--writes", type=at_least(10), default=200_000, metavar="N",
        help="writes and deletes, for age (default 200000)")
    arguments = parser.parse_args()
    if arguments.work is None and (arguments.reuse or arguments.recall):
        parser.error("--reuse and --recall need the --work of an earlier run")
    if arguments.runs > (most := SPECIFICATION["pool"] - TRIALS):
        parser.error(f"--runs may be at most {most}, since no request is timed twice")
    return arguments


@contextmanager
def work_folder(chosen: Path | None) -> Iterator[Path]:
    if chosen is not None:
        chosen.mkdir(parents=True, exist_ok=True)
        yield chosen.resolve()
        return
    # Not /tmp, which is often in memory, where a sync costs nothing.
    with TemporaryDirectory(prefix="buffquill-bench-", dir="/var/tmp") as folder:
        os.chmod(folder, 0o755)  # PostgreSQL may run as another user.
        yield Path(folder)


def main() -> int:
    arguments = vars(parse_arguments())
    run = SCENARIOS[arguments.pop("scenario")]
    if not BINARY.is_file():
        raise Failure(f"there is no {BINARY}: run ./dev build, or set BUFFQUILL_BINARY")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # So that servers are stopped.
    with work_folder(arguments["work"]) as work:
        machine = describe_machine(work)
        arguments.update(work=work, binary=BINARY)
        table = run(Options(**arguments))
    table.notes.insert(0, machine)
    print(table)
    return 1 if table.wrong else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (Failure, OSError) as failure:
        sys.exit(f"bench: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
