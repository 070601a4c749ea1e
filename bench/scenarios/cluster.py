"""What replication costs a write, how long a failover takes, and how fast a node catches up."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from bench.cluster.jetstream import ask, stream_leader
from bench.cluster.nodes import Cluster
from bench.contestants.buffquill import Buffquill
from bench.driver import wrk
from bench.driver.server import Server
from bench.failure import PATIENCE, Failure
from bench.measure import load
from bench.options import Options
from bench.table import Table, progress, ratio

WRITERS = 33
TIMED_WRITES = 500
FAILOVERS = 3
ratings = count(100)  # Each is new, so that no write is spared for changing nothing.


def write(node: Server) -> tuple[int, float]:
    """Gives its revision, and the milliseconds that it took."""
    reply = node.link.call("PATCH", "/v1/objects/timed", {"nicholas/rating": next(ratings)})
    return reply.value["revision"], reply.received * 1e3


def wait_for(node: Server, revision: int) -> None:
    give_up = perf_counter() + 5 * PATIENCE
    while node.revision() < revision:
        if perf_counter() > give_up:
            raise Failure(f"{node.data.name} did not reach revision {revision}")
        sleep(0.005)


def write_rate(nodes: list[Server], options: Options) -> float:
    """Revisions a second, with the writers shared among the nodes."""
    def send(node: Server) -> wrk.Traffic:
        return wrk.send_during(lambda: sleep(options.seconds / 2), node, "write", options.objects,
                               WRITERS // len(nodes))

    before = nodes[0].revision()
    with ThreadPoolExecutor(len(nodes)) as threads:
        seconds = max(traffic.seconds for traffic in threads.map(send, nodes))
    return (max(node.revision() for node in nodes) - before) / seconds


def measure_writes(node: Server, options: Options) -> dict[str, float]:
    node.reconnect()
    times = [write(node)[1] for _ in range(TIMED_WRITES)]
    return {"a write, median, ms": median(times),
            "a write, p99, ms": quantiles(times, n=100)[-1],
            f"writes/s, {WRITERS} clients of one node": write_rate([node], options)}


def failover_seconds(cluster: Cluster, node: Server) -> float:
    """From kill -9 of the broker that leads the stream to the next answered write."""
    leader = stream_leader(cluster.brokers)
    node.reconnect()
    start = perf_counter()
    leader.kill()
    while True:
        try:
            write(node)
            break
        except Failure:
            if perf_counter() - start > PATIENCE:
                raise
            sleep(0.01)
    seconds = perf_counter() - start
    leader.start()
    ask(leader, "STREAM.NAMES")
    return seconds


def catch_up_rate(cluster: Cluster, absent: Server, writer: Server, options: Options) -> float:
    """Revisions a second, from the start of a node that missed them."""
    had = absent.revision()
    absent.stop()
    write_rate([writer], options)
    latest = writer.revision()
    start = perf_counter()
    wait_for(cluster.start_node(absent.data.name), latest)
    return (latest - had) / (perf_counter() - start)


def run(options: Options) -> Table:
    """Three nodes and three brokers: writes, failover and catching up."""
    options.require_wrk()
    store = Buffquill(options.workload(), options)
    load(store)
    progress("a single server")
    with store.open(scratch=True):
        alone, token = measure_writes(store.server, options), store.server.token
    table = Table(f"Cluster: {store.workload}", "work", "single server", "cluster", "ratio")
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(TemporaryDirectory(dir=options.work)))
        shutil.copytree(store.path, folder / "node-1")
        progress("three brokers and three nodes")
        cluster = Cluster(options.binary, folder, token, cleanup)
        nodes = [cluster.start_node(f"node-{number}") for number in (1, 2, 3)]
        for label, figure in measure_writes(nodes[0], options).items():
            table.compare(label, alone[label], figure)
        single_rate, rate = alone[label], write_rate(nodes, options)
        table.add(f"writes/s, {WRITERS} clients of three nodes", single_rate, rate,
                  ratio(rate, single_rate))
        table.add("a new node, until ready, s", None, nodes[2].start_seconds)
        progress("catching up")
        table.add("catching up, revisions/s", None,
                  catch_up_rate(cluster, nodes[2], nodes[0], options))
        progress("failover")
        pauses = [failover_seconds(cluster, nodes[0]) for _ in range(FAILOVERS)]
        table.add(f"failover, median of {FAILOVERS}, s", None, median(pauses))
        table.add("failover, longest, s", None, max(pauses))
    return table
