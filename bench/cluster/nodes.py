"""Three brokers, and the nodes that use them."""

from contextlib import ExitStack
from pathlib import Path

from bench.cluster.brokers import make_brokers
from bench.cluster.jetstream import ask
from bench.driver.server import Server


class Cluster:
    """`cleanup` stops the nodes, and then the brokers."""

    def __init__(self, binary: Path, folder: Path, token: str, cleanup: ExitStack) -> None:
        self.binary, self.folder, self.token, self.cleanup = binary, folder, token, cleanup
        self.brokers = make_brokers(folder, 3, cleanup)
        for broker in self.brokers:
            broker.start()
        ask(self.brokers[0], "STREAM.NAMES")  # So that no node's start includes the first election.

    def start_node(self, name: str) -> Server:
        urls = ",".join(broker.url for broker in self.brokers)
        node = Server(self.binary, self.folder / name, f"--cluster={urls}", token=self.token)
        self.cleanup.callback(end, node)
        return node


def end(node: Server) -> None:
    """Unlike its stop(), takes one that has been killed."""
    node.link.close()
    node.process.terminate()
    node.process.wait()
