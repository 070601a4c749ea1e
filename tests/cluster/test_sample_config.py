"""Brokers that are set up from config/nats-server.conf, by the commands of docs/cluster.md.

Only their paths, owners, hosts and ports are changed.
"""

import os
import re
import subprocess

import pytest

from bench.cluster.brokers import find_program
from harness import CHECKOUT, PATIENCE, wait_until

from .rig import assert_alike_and_sound

SAMPLE = (CHECKOUT / "config" / "nats-server.conf").read_text()
SECTION = (CHECKOUT / "docs" / "cluster.md").read_text().partition("\n## Brokers\n")[2]
AUTHORITY, CERTIFICATE, INSTALL = re.findall(r"```sh\n(.*?)```", SECTION, re.S)[:3]


def changed(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


def run(commands, folder):
    done = subprocess.run(["sh", "-ec", commands], cwd=folder, capture_output=True, text=True,
                          timeout=PATIENCE)
    assert done.returncode == 0, done.stderr


def install(broker, brokers, folder, certificate=CERTIFICATE):
    """Gives the path of its config file."""
    root = folder / broker.name
    paths = {path: f"{root}{path}" for path in ["/etc/nats", "/var/lib/nats"]}
    routes = {f"{peer.name}.example.org:6222": f"127.0.0.1:{peer.route_port}" for peer in brokers}
    (folder / "nats-server.conf").write_text(changed(SAMPLE, paths | routes | {
        "server_name: broker-1": f"server_name: {broker.name}",
        "0.0.0.0:4222": f"127.0.0.1:{broker.port}",
        "0.0.0.0:6222": f"127.0.0.1:{broker.route_port}"}))
    run(changed(certificate, {"DNS:broker-1.example.org": "IP:127.0.0.1"}), folder)
    run(changed(INSTALL, paths | {"-o nats": f"-o {os.getuid()}", "-g nats": f"-g {os.getgid()}",
                                  "systemctl restart nats-server": ""}), folder)
    return root / "etc" / "nats-server.conf"


def test_three_brokers_serve_nodes_that_have_the_password(make_rig, tmp_path):
    rig = make_rig(brokers=3, cluster_user="buffquill", cluster_tls_ca=tmp_path / "authority.pem")
    run(AUTHORITY, tmp_path)
    for broker in rig.brokers:
        broker.start(install(broker, rig.brokers, tmp_path))
    stranger = rig.make_node(scheme="tls://", cluster_password="a guess").start()
    wait_until(lambda: re.search("authoriz|authenticat", stranger.log, re.I), stranger.explain)
    stranger.stop()
    password = (tmp_path / "password.conf").read_text().split('"')[1]
    rig.add_nodes(2, scheme="tls://", cluster_password=password)
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("password", ["1e5f00ab", "12345678"])
def test_a_password_may_look_like_a_number(make_rig, tmp_path, password):
    brokers = make_rig(brokers=3).brokers
    run(changed(AUTHORITY, {"openssl rand -hex 24": f"echo {password}"}), tmp_path)
    config = install(brokers[0], brokers, tmp_path)
    check = [find_program(), "-t", "--config", config]
    assert subprocess.run(check, capture_output=True).returncode == 0

    (config.parent / "nats" / "password.conf").unlink()  # It must not then start without one.
    assert subprocess.run(check, capture_output=True).returncode != 0


def test_routes_fail_without_client_auth_as_the_manual_warns(make_rig, tmp_path):
    brokers = make_rig(brokers=3).brokers
    run(AUTHORITY, tmp_path)
    for broker in brokers[:2]:
        broker.start(install(broker, brokers, tmp_path, changed(CERTIFICATE, {",clientAuth": ""})))
    wait_until(lambda: re.search("TLS route handshake error.*incompatible key usage",
                                 brokers[0].log.read_text()), brokers[0].log.read_text)
