"""./dev cluster: three brokers and three nodes with the sample library, until Ctrl-C."""

import json
import re
import secrets
import signal
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.cluster.nodes import Cluster
from bench.driver.server import Server
from bench.failure import Failure

CONFIG = Path(__file__).resolve().parents[2] / "config"
WELCOME = """
The data and the logs are in {folder}, until Ctrl-C stops everything.
In another terminal, write through one node and read through another:

AUTH="Authorization: Bearer {token}"
curl -X PUT {urls[0]}/v1/objects/moby-dick/library/pages -H "$AUTH" -d 636
curl "{urls[1]}/v1/objects/moby-dick/library/pages?min_revision={revision}" -H "$AUTH"

Then kill a broker or a node, and do it again.
"""


def load_sample(node: Server) -> int:
    schema = (CONFIG / "sample-library.schema").read_text()
    for path, definition in re.findall(r"^(/\S+) (.*)", schema, re.MULTILINE):
        node.link.call("PUT", path, json.loads(definition))
    reply = node.link.upload("/v1/import?format=ndjson", CONFIG / "sample-library.ndjson")
    return int(reply["revision"])


def serve(binary: Path, cleanup: ExitStack) -> None:
    folder = Path(cleanup.enter_context(TemporaryDirectory(prefix="buffquill-cluster-")))
    print("Starting three brokers and three nodes.\n", flush=True)
    cluster = Cluster(binary, folder, secrets.token_hex(24), cleanup)
    nodes = [cluster.start_node(f"node-{number}") for number in (1, 2, 3)]
    revision = load_sample(nodes[0])
    urls = [f"http://127.0.0.1:{node.port}" for node in nodes]
    for broker in cluster.brokers:
        assert broker.process is not None
        print(f"{broker.name:9} {broker.url}  process {broker.process.pid}")
    for node, url in zip(nodes, urls):
        print(f"{node.data.name:9} {url}  process {node.process.pid}")
    print(WELCOME.format(folder=folder, token=cluster.token, urls=urls, revision=revision + 1),
          flush=True)
    signal.pause()


if __name__ == "__main__":
    for ending in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(ending, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), ExitStack() as processes:
            serve(Path(sys.argv[1]).resolve(), processes)
    except (Failure, OSError) as failure:
        sys.exit(f"dev: {failure}")
