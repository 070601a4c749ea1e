"""buffquill, over HTTP."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bench.contestants.contestant import Answer, Contestant, Rows, files_of, shown_tags
from bench.driver import wrk
from bench.driver.memory import MemoryWatch
from bench.driver.server import Server
from bench.failure import Failure
from bench.workload.catalogue import SCHEMA, Json

IMPORT = "/v1/import?format=ndjson"


def http_request(query: Json) -> tuple[str, str, Json | None]:
    request = query["request"]
    match query["kind"]:
        case "select":
            return "POST", "/v1/select", request
        case "read":
            return "GET", f"/v1/objects/{request['id']}", None
        case "write":
            return "PATCH", f"/v1/objects/{request['id']}", request["set"]
        case _ if "set" in request:
            return "POST", "/v1/update", {"update": request["set"], "where": request["where"]}
    return "POST", "/v1/delete", request


class Buffquill(Contestant):
    name = "buffquill"
    rate_kinds = ("read", "write")

    @contextmanager
    def open(self, scratch: bool = False) -> Iterator[None]:
        with self.location(scratch) as path, self.serve(path):
            yield

    @contextmanager
    def serve(self, data: Path) -> Iterator[None]:
        """Like open(), on any data directory."""
        with ExitStack() as cleanup:
            self.data, self.server = data, Server(self.options.binary, data)
            cleanup.callback(self.server.stop)
            watch = MemoryWatch(self.server.process.pid)
            try:
                yield
            finally:
                self.peak_memory = watch.stop()

    def version(self) -> str:
        return subprocess.check_output([self.options.binary, "--version"], text=True).strip()

    def define(self, schema: Json) -> None:
        for namespace in dict.fromkeys(tag.partition("/")[0] for tag in schema):
            self.server.link.call("PUT", f"/v1/namespaces/{namespace}", {})
        for tag, definition in schema.items():
            self.server.link.call("PUT", f"/v1/tags/{tag}", definition)

    def import_file(self, source: Path, objects: int, parameters: str = "") -> None:
        self.server.reconnect()
        imported = self.server.link.upload(IMPORT + parameters, source)["objects"]
        if imported != objects:
            raise Failure(f"buffquill imported {imported} objects of the {objects} in {source}")

    def load(self) -> None:
        self.define(SCHEMA)
        self.import_file(self.workload.data, self.workload.objects)

    def warm(self) -> None:
        for _ in self.server.link.stream("/v1/select", {"format": "ndjson"}):
            pass

    def size(self) -> int:
        return sum(file.stat().st_size for file in files_of(self.data))

    def run(self, query: Json, plan: int = 0) -> Answer:
        reply = self.server.link.call(*http_request(query))
        found = [reply.value] if query["kind"] == "read" else reply.value.get("objects", [])
        tags = shown_tags(query)
        return Answer(reply.parsed, [[each.get(tag) for tag in tags] for each in found],
                      reply.value.get("count"), reply.received)

    def select_all(self, request: Json) -> Iterator[Json]:
        pieces = self.server.link.stream("/v1/select", request | {"format": "ndjson"})
        return map(json.loads, b"".join(pieces).splitlines())

    def values(self, tag: str) -> Rows:
        return [(each["id"], each[tag])
                for each in self.select_all({"select": [tag], "where": f"has {tag}"})]

    def rate(self, kind: str, clients: int, seconds: int) -> float:
        return wrk.rate(self.server, kind, self.workload.objects, clients, seconds)
