"""The server with other people's clients and linters, from npm. Run by ./dev test-clients."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from harness import PATIENCE, tag_url
from receiver import Receiver

HERE = Path(__file__).parent
TOOLS = HERE / "node_modules" / ".bin"
OFFLINE = {**os.environ, "REDOCLY_TELEMETRY": "off", "REDOCLY_SUPPRESS_UPDATE_NOTICE": "true"}


def run(*command, cwd=HERE):
    return subprocess.run(command, cwd=cwd, env=OFFLINE, text=True, timeout=PATIENCE,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout


@pytest.fixture
def document(admin, tmp_path):
    (tmp_path / "openapi.json").write_bytes(admin.get("/openapi.json").ok().body)
    return tmp_path / "openapi.json"


def test_the_document_passes_a_strict_linter(document):
    succeed(TOOLS / "redocly", "lint", document, "--config", "redocly.yaml")


def test_a_generated_typescript_client_does_the_main_job(server, document, tmp_path):
    for name in "package.json", "main_job.ts":
        shutil.copy(HERE / name, tmp_path)
    (tmp_path / "node_modules").symlink_to(HERE / "node_modules")
    succeed(TOOLS / "openapi-typescript", document, "--output", "api.ts", cwd=tmp_path)
    succeed(TOOLS / "tsc", "--strict", "--module", "nodenext", "--target", "es2022",
            "--skipLibCheck", "--types", "node", "main_job.ts", cwd=tmp_path)
    succeed("node", "main_job.js", server.url, server.admin.token, cwd=tmp_path)
    assert server.admin.ids('planet/visitors is "Viking"') == ["sol/mars"]


@contextlib.contextmanager
def following(server, query, *more_names):
    """Gives a function that waits for eventsource's next event. The watch must end in a reset."""
    command = "node", HERE / "follow.js", f"{server.url}/v1/watch?{query}", server.admin.token
    with subprocess.Popen(["timeout", str(PATIENCE), *command, *more_names],
                          stdout=subprocess.PIPE, text=True) as client:
        def told(member="object"):
            name, data = json.loads(client.stdout.readline())
            return name, data.get(member)

        try:
            yield told
            assert client.wait() == 0
        finally:
            client.terminate()


@contextlib.contextmanager
def out_of_reach(server):
    """Serves on another port for a while, so that a client misses what is written meanwhile."""
    port = server.port
    server.stop()
    with socket.socket() as placeholder:  # It refuses connections, and keeps the port for later.
        placeholder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        placeholder.bind(("127.0.0.1", port))
        server.restart(listen="127.0.0.1:0")
        yield
        server.stop()
    server.restart(listen=f"127.0.0.1:{port}")


def test_eventsource_follows_a_watch_across_a_restart(server, admin):
    admin.make_tag("t/n", "integer")
    with following(server, f"where=t/n>0&since={admin.revision()}") as told:
        admin.write("a", {"t/n": 1})
        assert told() == ("enter", {"id": "a", "t/n": 1})
        server.restart(listen=f"127.0.0.1:{server.port}")
        admin.write("a", {"t/n": 2})
        admin.write("a", {"t/n": 0})
        assert (told(), told()) == (("change", {"id": "a", "t/n": 2}), ("leave", {"id": "a"}))
        admin.delete(tag_url("t/n"), query={"force": True}).ok()
        assert told() == ("reset", None)


def test_eventsource_misses_nothing_if_it_reconnects_before_its_first_event(server, admin):
    admin.make_tag("t/n", "integer")
    with following(server, "where=t/n>0", "open") as told:
        assert told() == ("open", None)
        with out_of_reach(server):
            admin.write("missed", {"t/n": 1})
        assert told() == ("open", None)
        admin.write("later", {"t/n": 1})
        assert [told(), told()] == [("enter", {"id": name, "t/n": 1})
                                    for name in ("missed", "later")]
        admin.delete(tag_url("t/n"), query={"force": True}).ok()
        assert told() == ("reset", None)


def test_eventsource_resumes_a_quiet_watch_from_its_last_heartbeat(server, admin):
    server.restart(watch_heartbeat=0.05)
    admin.make_tag("t/n", "integer")
    admin.make_tag("t/other", "integer")
    with following(server, f"where=t/n>0&select=t/n&since={admin.revision()}", "heartbeat") as told:
        def next_news():
            while (event := told())[0] == "heartbeat":
                pass
            return event

        revision = admin.write("other", {"t/other": 1})
        while told("revision") != ("heartbeat", revision):
            pass
        with out_of_reach(server):
            admin.delete("/v1/history/other").ok()  # Now no watch can start at that `since`.
            admin.write("a", {"t/n": 1})
        assert next_news() == ("enter", {"id": "a", "t/n": 1})
        admin.delete(tag_url("t/n"), query={"force": True}).ok()
        assert next_news() == ("reset", None)


def test_standardwebhooks_takes_the_signature_and_no_other_body(start_server):
    admin = start_server(env={"no_proxy": "*"}).admin
    admin.make_tag("t/name", "string")
    with Receiver() as receiver:
        secret = admin.put("/v1/webhooks/hook", {"url": receiver.url}).ok().json["secret"]
        admin.write("a", {"t/name": "白鲸"})
        request = receiver.take()
    verify = "node", "verify.js", secret, json.dumps(dict(request.headers))
    succeed(*verify, request.body)
    assert "No matching signature" in run(*verify, request.body + b" ").stdout
