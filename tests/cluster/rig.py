"""Brokers and nodes whose every link can fail.

    def test_example(rig):
        one, two = rig.add_nodes(2)
        revision = one.admin.write("a", {"t/n": 1})
        assert two.at(revision).read("a")["t/n"] == 1
"""

import hashlib
import re
import secrets
import time

import lmdb

from api.wire import metrics
from bench.cluster.brokers import make_brokers
from bench.cluster.jetstream import LOG, ask, stream_leader
from harness import PATIENCE, Server, wait_until

from .links import Link

TAGS = {"t/n": "integer", "t/mark": "string", "t/text": "string", "t/file": "binary"}


def gist(log):
    """Its last lines, but for those of single requests and connections."""
    return "\n".join([line for line in log.splitlines()
                      if not re.search("event=request| - rid:", line)][-20:])


def is_in_doubt(reply):
    return reply.status == 503 and reply.json["code"] == "outcome_unknown"


def define_tags(admin):
    for path, kind in TAGS.items():
        admin.make_tag(path, kind)


class Node(Server):
    def __init__(self, directory, **options):
        directory.mkdir()
        super().__init__(directory, **options)
        self.name = directory.name
        self.earlier_logs = ""
        self.link = Link()
        self.links = [self.link]

    def start(self, **settings):
        if self._log_path.exists():
            self.earlier_logs += self.log
            (self.directory / "earlier.log").write_text(self.earlier_logs)
        return super().start(**settings)

    def explain(self):
        return f"{self.name}:\n{gist(self.log)}"

    def ready(self):
        wait_until(lambda: self.admin.get("/ready").status == 200, self.explain)
        return self

    def unready(self, words):
        """Waits until /ready gives that reason, and gives the problem's fields."""
        def refusal():
            reply = self.admin.get("/ready")
            return words in reply.text and reply.problem(503, "unavailable")

        return wait_until(refusal, self.explain)

    def at(self, revision):
        """Waits until it has the revision, and gives the admin's client."""
        wait_until(lambda: self.admin.get(f"/v1/select?limit=0&min_revision={revision}").status
                   == 200, self.explain)
        return self.admin

    def insist(self, object_id, values):
        """Writes until it is answered, as it takes after a fault. Gives the revision."""
        def attempt():
            reply = self.admin.patch(f"/v1/objects/{object_id}", values)
            return reply.status != 503 and reply.ok().json["revision"]

        return wait_until(attempt, self.explain)

    def metric(self, name):
        return metrics(self.admin)["buffquill_" + name]

    def refusal_to_start(self, **settings):
        """Gives what it printed. A node that reaches its brokers late says it on /ready instead."""
        try:
            self.start(**settings)
        except AssertionError as failure:
            assert "did not start (status 1)" in str(failure)
        else:
            wait_until(lambda: re.search(r'state\W+refused', self.log), self.explain)
            self.admin.get("/ready").problem(503)
            self.stop()
        return self.log


class Rig:
    """A node gets the settings of its rig, and then its own."""

    def __init__(self, folder, broker_count, settings, cleanup):
        self.folder, self.cleanup, self.nodes = folder, cleanup, []
        # So that a slow machine is never taken for a fault. Tests of the timeout lower it.
        self.settings = {"cluster_replicas": broker_count, "cluster_timeout": PATIENCE / 2,
                         **settings}
        routes = {}

        def route(source, target):
            if (pair := frozenset([source, target])) not in routes:
                routes[pair] = Link()
                cleanup.callback(routes[pair].close)
            return routes[pair].to(target.route_port)

        self.brokers = make_brokers(folder, broker_count, cleanup, route)
        for broker in self.brokers:
            broker.links = [link for pair, link in routes.items() if broker in pair]

    def start(self, **config):
        for broker in self.brokers:
            broker.config.update(config)
            broker.start()
        return self

    def make_node(self, scheme="nats://", env=None, **settings):
        """One that has not been started. Each prefers another broker."""
        number = len(self.nodes)
        node = Node(self.folder / f"node-{number + 1}", env={"no_proxy": "*", **(env or {})},
                    **{**self.settings, **settings})
        urls = [f"{scheme}127.0.0.1:{node.link.to(broker.port)}" for broker in self.brokers]
        node.settings["cluster"] = urls[number % len(urls):] + urls[:number % len(urls)]
        self.cleanup.callback(node.link.close)
        self.cleanup.callback(node.close)
        self.cleanup.callback(node.link.mend)
        self.nodes.append(node)
        return node

    def add_node(self, **options):
        return self.make_node(**options).start().ready()

    def add_nodes(self, count, **options):
        """Starts them together, and returns once they all have TAGS."""
        nodes = [self.make_node(**options).start() for _ in range(count)]
        for node in nodes:
            node.ready()
        define_tags(nodes[0].admin)
        self.settle()
        return nodes

    def settle(self):
        """Waits until the running nodes are level. The write also outdates any that is delayed."""
        running = [node for node in self.nodes if node.process]
        revision = running[0].insist("settled", {"t/n": time.time_ns()})
        for node in running:
            node.ready().at(revision)

    def log_state(self):
        return ask(self.brokers[0], f"STREAM.INFO.{LOG}")["state"]

    def write_until_trimmed(self, node):
        """Until the log has lost all that it holds now, and the entry after that."""
        last = self.log_state()["last_seq"]

        def is_trimmed():
            node.insist("filler", {"t/text": secrets.token_hex(30_000)})
            return self.log_state()["first_seq"] > last + 2

        wait_until(is_trimmed)

    def leader(self):
        return stream_leader(self.brokers)

    def logs(self):
        """{name: its last lines}, for the report of a failure."""
        return {str(path.relative_to(self.folder)): gist(path.read_text(errors="replace"))
                for path in sorted(self.folder.glob("**/*.log"))}


def contents(node):
    """All that a node says of its store. Its revision is in the listing of changes."""
    def get(url):
        return node.admin.get(url).ok(200).body

    users = node.admin.get("/v1/users").ok().json["users"]
    return {"export": hashlib.sha256(get("/v1/export?format=ndjson")).hexdigest(),
            "changes": get("/v1/changes?limit=100000"),
            "tags": get("/v1/tags"),
            "namespaces": get("/v1/namespaces"),
            "users": users,
            "tokens": [get(f"/v1/users/{user['name']}/tokens") for user in users]}


def records(node):
    """A digest of each table of a stopped node, indexes too. Its place in the log is left out."""
    digests = {}
    with lmdb.open(str(node.data), readonly=True, lock=False, max_dbs=32) as database:
        with database.begin() as transaction:
            for name in list(transaction.cursor().iternext(values=False)):
                digest = hashlib.sha256()
                table = database.open_db(name, transaction, create=False)
                for key, record in transaction.cursor(table):
                    if (name, key) != (b"state", b"cluster"):
                        digest.update(b"%d %d %b%b" % (len(key), len(record), key, record))
                digests[name] = digest.hexdigest()
    return digests


def assert_alike(nodes):
    first, *others = map(contents, nodes)
    for other in others:
        assert other == first


def assert_alike_and_sound(rig):
    """Ends a test: it stops the nodes."""
    rig.settle()
    running = [node for node in rig.nodes if node.process]
    assert_alike(running)
    for node in running:
        node.check()


def assert_no_alarm(rig):
    for node in rig.nodes:
        assert not re.findall(".*state=diverged.*", node.earlier_logs + node.log), node.name
