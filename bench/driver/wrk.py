"""Point reads and single writes from many connections, sent by wrk."""

import itertools
import json
import os
import signal
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import sleep

from bench.driver.server import Server
from bench.failure import Failure

LONGEST_RUN = "1h"
seeds = itertools.count(1)  # A repeated write would change nothing, and so cost nothing.


@dataclass(frozen=True)
class Traffic:
    requests: int
    errors: int
    seconds: float
    median_ms: float
    p99_ms: float
    max_ms: float


def send_during(work: Callable[[], object], server: Server, kind: str, objects: int,
                connections: int) -> Traffic:
    """Sends requests of a kind, "read" or "write", for as long as the work takes."""
    command = ["wrk", "--threads=1", f"--connections={connections}", f"--duration={LONGEST_RUN}",
               "--timeout=60s", f"--script={Path(__file__).with_suffix('.lua')}",
               f"http://127.0.0.1:{server.port}", "--", kind, str(objects), str(next(seeds))]
    with subprocess.Popen(command, env=os.environ | {"TOKEN": server.token}, text=True,
                          stdout=subprocess.PIPE) as wrk:
        try:
            sleep(0.2)  # It has to be running before the work starts, and before it is stopped.
            work()
        finally:
            wrk.send_signal(signal.SIGINT)
        output = wrk.communicate()[0]
    if wrk.returncode != 0:
        raise Failure(f"wrk ended with status {wrk.returncode}:\n{output}")
    traffic = Traffic(**json.loads(output.splitlines()[-1]))
    if traffic.errors or not traffic.requests:
        raise Failure(f"not all of wrk's requests succeeded:\n{output}")
    return traffic


def rate(server: Server, kind: str, objects: int, connections: int, seconds: float) -> float:
    """Requests a second in the second half of a run. A write counts only if it made a revision."""
    def half() -> Traffic:
        return send_during(lambda: sleep(seconds / 2), server, kind, objects, connections)

    half()
    before = server.revision()
    traffic = half()
    if kind == "read":
        return traffic.requests / traffic.seconds
    return min(traffic.requests, server.revision() - before) / traffic.seconds
