"""Runs the real binary on a loopback port, and talks to it as any client would.

    def test_example(server, admin):
        admin.make_tag("library/title", "string")
        admin.write("moby-dick", {"library/title": "Moby Dick"})
        alice = server.make_user("alice")
        assert alice.ids("has library/title") == ["moby-dick"]
        alice.put("/v1/objects/emma/library/title", "Emma").problem(403, "forbidden")

The fixtures are in conftest.py.
"""

import base64
import http.client
import json
import os
import re
import select
import signal
import socket
import subprocess
import threading
import time
import urllib.parse
from pathlib import Path

from contract import Contract

CHECKOUT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("BUFFQUILL_BINARY", CHECKOUT / "build" / "buffquill")).resolve()
ADMIN_TOKEN = "the-admin-token-that-every-test-server-starts-with"

# Seconds. It only turns a hang into a failure; no test depends on how long anything takes.
PATIENCE = 120

LISTENING = re.compile(r"buffquill is listening on http://127\.0\.0\.1:(\d+)\n")
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: ")
NO_JSON = object()

# What a request raises when its connection ends early.
CUT_OFF = ConnectionError, http.client.HTTPException


def wait_until(condition, explain=lambda: "it never came about"):
    """Gives the condition's first true value."""
    __tracebackhide__ = True
    give_up, pause = time.monotonic() + PATIENCE, 0.002
    while not (value := condition()):
        assert time.monotonic() < give_up, explain()
        time.sleep(pause)
        pause = min(pause * 1.2, 0.03)
    return value


def quote(segment):
    """Percent-encodes one segment of a URL's path."""
    return urllib.parse.quote(segment, safe="")


def object_url(object_id, tag=None):
    """The URL of an object, or of its value of the tag."""
    url = "/v1/objects/" + quote(object_id)
    return url if tag is None else url + "/" + urllib.parse.quote(tag)


def tag_url(path):
    return "/v1/tags/" + urllib.parse.quote(path)


def blob(content, mime="application/x-test"):
    """A binary value as JSON gives it."""
    return {"mime": mime, "base64": base64.b64encode(content).decode()}


def spell(value):
    """A value as a flag or a URL parameter takes it."""
    if isinstance(value, (bool, dict)):
        return json.dumps(value)
    if isinstance(value, (list, tuple)):
        return ",".join(value)
    return str(value)


def environment(extra=None):
    """The environment for the binary: ours, less any settings meant for another server."""
    inherited = {name: value for name, value in os.environ.items()
                 if not name.startswith("BUFFQUILL_")}
    merged = {"UBSAN_OPTIONS": "print_stacktrace=1", **inherited, **(extra or {})}
    return {name: value for name, value in merged.items() if value is not None}


def run_binary(*arguments, env=None, cwd=None):
    """Runs a command that ends by itself, and gives its CompletedProcess."""
    done = subprocess.run([BINARY, *map(str, arguments)], env=environment(env), cwd=cwd,
                          stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          timeout=PATIENCE)
    assert not SANITIZER_REPORT.search(done.stderr), done.stderr
    return done


def command_helps():
    """{command: its help}, as found by reading the help."""
    found = {}
    for word, rest in re.findall(r"^  ([a-z][a-z-]+) +(.*)", run_binary("--help").stdout, re.M):
        for name in [f"{word} {verb}" for verb in rest.split(", ")] if rest.islower() else [word]:
            found[name] = run_binary(*name.split(), "--help").stdout
            assert found[name].startswith(f"Usage: buffquill {name}")
    assert {"serve", "query", "tags create", "tokens revoke"} < found.keys()
    return found


class Reply:
    """A whole response. Header names ignore case."""

    def __init__(self, request_line, response):
        self.request_line = request_line
        self.status = response.status
        self.headers = response.headers
        self.body = response.read()

    def __repr__(self):
        return f"<{self.request_line[:200]}: {self.status} {self.body[:1000]!r}>"

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def records(self):
        """The values of an NDJSON body."""
        lines = self.body.splitlines()
        values = json.loads(b"[%s]" % b",".join(lines))  # Far quicker than line by line.
        assert len(values) == len(lines), self
        return values

    def ok(self, status=None):
        """Asserts that status, or else any success, and gives the reply back."""
        __tracebackhide__ = True
        assert self.status in (range(200, 300) if status is None else [status]), self
        return self

    def problem(self, status, code=None):
        """Asserts a well-formed error of that status and code, and gives its fields."""
        __tracebackhide__ = True
        assert self.status == status, self
        assert self.headers.get_content_type() == "application/problem+json", self
        fields = self.json
        assert fields["status"] == status and fields["title"] and fields["detail"], self
        assert code is None or fields["code"] == code, self
        return fields


class Client:
    """One caller on one keep-alive connection, which outlives restarts. One thread at a time."""

    def __init__(self, server, token):
        self.server = server
        self.token = token
        self._contract = Contract()
        self._connection = None

    def close(self):
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _open_connection(self):
        idle = self._connection and self._connection.sock
        if idle and select.select([idle], [], [], 0)[0]:
            self.close()  # Readable between requests means that the server hung up.
        if self._connection is None:
            self._connection = http.client.HTTPConnection("127.0.0.1", self.server.port,
                                                          timeout=PATIENCE)
        return self._connection

    def request(self, method, url, value=NO_JSON, *, body=None, query=None, headers=None):
        """Sends `value` as JSON, or `body` as it is: text, bytes, or an iterable of chunks."""
        sent = {} if self.token is None else {"Authorization": "Bearer " + self.token}
        if value is not NO_JSON:
            body = json.dumps(value)
            sent["Content-Type"] = "application/json"
        if isinstance(body, str):
            body = body.encode()
        if query:
            url += "?" + urllib.parse.urlencode({name: spell(v) for name, v in query.items()})
        connection = self._open_connection()
        try:
            connection.request(method, url, body, {**sent, **(headers or {})})
            reply = Reply(f"{method} {url}", connection.getresponse())
        except BaseException:
            self.close()
            raise
        self._contract.check(method, url, reply)
        return reply

    def get(self, url, **options):
        return self.request("GET", url, **options)

    def head(self, url, **options):
        return self.request("HEAD", url, **options)

    def delete(self, url, **options):
        return self.request("DELETE", url, **options)

    def put(self, url, value=NO_JSON, **options):
        return self.request("PUT", url, value, **options)

    def post(self, url, value=NO_JSON, **options):
        return self.request("POST", url, value, **options)

    def patch(self, url, value=NO_JSON, **options):
        return self.request("PATCH", url, value, **options)

    # The helpers below assert success. Use the methods above to see a request fail.

    def make_namespace(self, name, **fields):
        return self.put("/v1/namespaces/" + quote(name), fields).ok().json

    def make_tag(self, path, kind, **fields):
        """Defines a tag, and first its namespace if there is none."""
        namespace = path.partition("/")[0]
        if self.get("/v1/namespaces/" + quote(namespace)).status == 404:
            self.make_namespace(namespace)
        return self.put(tag_url(path), {"type": kind, **fields}).ok().json

    def make_token(self, user, **fields):
        """Gives the reply's {"id", "token"}."""
        return self.post(f"/v1/users/{quote(user)}/tokens", {"name": "test", **fields}).ok().json

    def write(self, object_id, values):
        """Patches {path: value} into the object, and gives the revision."""
        return self.patch(object_url(object_id), values).ok().json["revision"]

    def read(self, object_id):
        return self.get(object_url(object_id)).ok().json

    def import_records(self, records, **query):
        body = "".join(json.dumps(record) + "\n" for record in records)
        return self.post("/v1/import", body=body, query={"format": "ndjson", **query}).ok().json

    def load_sample(self):
        """Fills an empty store as ./dev run does."""
        sample = CHECKOUT / "config" / "sample-library"
        schema = sample.with_suffix(".schema").read_text()
        for url, body in re.findall(r"^(/\S+) (.*)", schema, re.M):
            self.put(url, body=body).ok()
        self.post("/v1/import?format=ndjson", body=sample.with_suffix(".ndjson").read_bytes()).ok()

    def select(self, where=None, **fields):
        """Gives one page: the whole JSON reply."""
        if where is not None:
            fields["where"] = where
        return self.post("/v1/select", fields).ok(200).json

    def pages(self, where=None, **fields):
        """Yields each page in turn, following the cursors."""
        while True:
            page = self.select(where, **fields)
            yield page
            if page["next"] is None:
                return
            assert page["next"] != fields.get("after"), "the cursor does not advance"
            fields["after"] = page["next"]

    def ids(self, where=None, limit=100_000, **fields):
        """The ids of all the matches in the server's order, read `limit` at a time."""
        return [found["id"] for page in self.pages(where, select=[], limit=limit, **fields)
                for found in page["objects"]]

    def revision(self):
        return self.select(limit=0)["revision"]


class Server:
    """`buffquill serve` on directory/data. The setting some_name=x is the flag --some-name x.

    `env` adds variables, or with None removes them.
    """

    def __init__(self, directory, env=None, **settings):
        self.directory = Path(directory)
        self.data = self.directory / "data"
        self.env = {"BUFFQUILL_ADMIN_TOKEN": ADMIN_TOKEN, **(env or {})}
        self.settings = {"data": self.data, "listen": "127.0.0.1:0", **settings}
        self.process = None
        self.port = None
        self._log_path = self.directory / "server.log"
        self._clients = []
        self.admin = self.client(ADMIN_TOKEN)

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        """All that the server has printed since it last started."""
        return self._log_path.read_text(errors="replace")

    def start(self, **settings):
        """Returns once it accepts connections. The settings join the earlier ones."""
        assert self.process is None, "the server is already running"
        self.settings.update(settings)
        command = [BINARY, "serve"]
        for name, value in self.settings.items():
            command.append(f"--{name.replace('_', '-')}={spell(value)}")
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(command, cwd=self.directory, env=environment(self.env),
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        give_up = time.monotonic() + PATIENCE
        while not (listening := LISTENING.search(self.log)):
            if self.process.poll() is not None or time.monotonic() > give_up:
                status = self._end(signal.SIGKILL)
                raise AssertionError(f"the server did not start (status {status}):\n{self.log}")
            time.sleep(0.002)
        self.port = int(listening[1])
        return self

    def _end(self, signal_number):
        process, self.process = self.process, None
        process.send_signal(signal_number)
        watchdog = threading.Timer(PATIENCE, process.kill)  # A wait with a timeout polls, slowly.
        watchdog.daemon = True
        watchdog.start()
        process.wait()
        watchdog.cancel()
        assert not SANITIZER_REPORT.search(self.log), self.log
        return process.returncode

    def stop(self, signal_number=signal.SIGTERM):
        """Asserts a clean exit, with nothing from the sanitizers. Does nothing if stopped."""
        if self.process is not None:
            status = self._end(signal_number)
            assert status == 0, f"the server ended with status {status}:\n{self.log}"

    def kill(self):
        """kill -9. Asserts that the server was alive until then."""
        status = self._end(signal.SIGKILL)
        assert status == -signal.SIGKILL, f"the server had ended with {status}:\n{self.log}"

    def check(self):
        """Stops it if it runs, and asserts that `buffquill check` finds its store sound."""
        self.stop()
        done = run_binary("check", "--data", self.settings["data"])
        assert done.returncode == 0, done.stdout + done.stderr

    def restart(self, **settings):
        """Stops it if it runs, and starts it on the same data. Clients follow it."""
        self.stop()
        for client in self._clients:
            client.close()
        return self.start(**settings)

    def close(self):
        for client in self._clients:
            client.close()
        self.stop()

    def client(self, token=None):
        """A new connection with that token, or an anonymous one."""
        client = Client(self, token)
        self._clients.append(client)
        return client

    def connect(self):
        """A bare socket, for what http.client will not say. The caller closes it."""
        return socket.create_connection(("127.0.0.1", self.port), timeout=PATIENCE)

    def make_user(self, name, admin=False, **token_fields):
        """Creates the user, and gives a client that holds a token of theirs."""
        self.admin.put("/v1/users/" + quote(name), {"admin": admin}).ok()
        return self.client(self.admin.make_token(name, **token_fields)["token"])
