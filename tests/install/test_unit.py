"""config/buffquill.service, as far as it can be tested without a running systemd."""

import re
import subprocess

import harness
from harness import BINARY, CHECKOUT, PATIENCE, blob, wait_until
from watcher import Watcher

UNIT = (CHECKOUT / "config/buffquill.service").read_text()


def analyze(*arguments):
    done = subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True,
                          timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return done


def calls_in(name):
    """The system calls that a word of a filter stands for. A group may hold other groups."""
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", analyze("syscall-filter", name).stdout, re.M)
    return set().union(*map(calls_in, members))


def allowed_calls():
    """systemd takes the lines in order: one with ~ removes calls, and any other adds them."""
    allowed = calls_in("@default")
    for removes, names in re.findall(r"^SystemCallFilter=(~?)(.*)", UNIT, re.M):
        calls = set().union(*map(calls_in, names.split()))
        allowed = allowed - calls if removes else allowed | calls
    return allowed


def test_systemd_understands_each_line(tmp_path):
    unit = tmp_path / "buffquill.service"
    unit.write_text(UNIT.replace("/usr/bin/buffquill", str(BINARY)))
    assert unit.name not in analyze("verify", "--man=no", unit).stderr


def test_the_filter_allows_each_call_of_a_busy_server(start_server, receiver, tmp_path,
                                                      monkeypatch):
    trace, traced = tmp_path / "trace", tmp_path / "traced"
    # With -D the server keeps this process id, so the harness can stop it as usual.
    traced.write_text(f'#!/bin/sh\nexec strace -D -f -o "{trace}" "{BINARY}" "$@"\n')
    traced.chmod(0o755)
    monkeypatch.setattr(harness, "BINARY", traced)
    server = start_server()
    admin, process_id = server.admin, server.process.pid
    admin.load_sample()
    admin.make_tag("t/file", "binary")
    admin.put("/v1/webhooks/hook", {"url": receiver.url, "where": "has t/file"}).ok()
    watcher = Watcher(admin, where="has t/file")
    admin.write("a", {"t/file": blob(bytes(3 << 20))})
    while watcher.block().name != "enter":
        pass
    watcher.close()
    receiver.take()
    assert admin.ids('library/summary matches "whale"')
    for url in "/v1/export", "/v1/backup", "/metrics":
        admin.get(url).ok()
    server.stop()
    wait_until(lambda: re.search(rf"^{process_id} +\+\+\+ exited", trace.read_text(), re.M))

    made = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.M))
    assert {"setpriority", "fdatasync", "connect"} <= made
    assert made - allowed_calls() == set()
