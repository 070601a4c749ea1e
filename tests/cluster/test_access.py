"""Credentials and TLS between nodes and brokers, and the try-out that ./dev starts."""

import re
import signal
import subprocess
from pathlib import Path

import pytest

from harness import BINARY, CHECKOUT, PATIENCE, environment, run_binary, wait_until

from .operator_mode import make_operator

SECRET = "open-sesame-7Qx"


def assert_kept_out(node, words):
    """The node says why in its log, and shows no secret there."""
    node.start()
    wait_until(lambda: re.search(words, node.log, re.I), lambda: node.log)
    node.admin.get("/ready").problem(503)
    assert SECRET not in node.log + node.admin.get("/ready").text
    node.stop()


def assert_let_in(rig, **options):
    (node,) = rig.add_nodes(1, **options)
    assert SECRET not in node.log + node.admin.get("/metrics").ok().text


@pytest.mark.parametrize("demand, given", [
    ({"user": "node", "password": SECRET}, {"cluster_user": "node", "cluster_password": SECRET}),
    ({"user": "node", "password": SECRET}, {"scheme": f"nats://node:{SECRET}@"}),
    ({"token": SECRET}, {"cluster_token": SECRET}),
], ids=["password", "url", "token"])
def test_a_broker_that_demands_credentials(make_rig, demand, given):
    rig = make_rig().start(authorization=demand)
    wrong = {name: value.replace(SECRET, SECRET + "x") for name, value in given.items()}
    assert_kept_out(rig.make_node(**wrong), "authoriz|authenticat")
    assert_let_in(rig, **given)


def test_a_node_needs_only_the_subjects_that_the_manual_names(make_rig):
    subjects = ["buffquill.>", "$JS.API.STREAM.>", "_INBOX.>"]
    user = {"user": "node", "password": SECRET,
            "permissions": {"publish": subjects, "subscribe": subjects}}
    rig = make_rig().start(authorization={"users": [user]})
    rig.add_nodes(2, cluster_user="node", cluster_password=SECRET)
    assert "Violation" not in rig.brokers[0].log.read_text()


def test_a_broker_that_demands_a_credentials_file(make_rig, tmp_path):
    config, credentials = make_operator()
    (right := tmp_path / "right.creds").write_text(credentials)
    (wrong := tmp_path / "wrong.creds").write_text(make_operator()[1])
    rig = make_rig().start(**config)
    assert_kept_out(rig.make_node(cluster_credentials=wrong), "authoriz|authenticat")
    assert_let_in(rig, cluster_credentials=right)


def make_certificate(path, names="IP:127.0.0.1"):
    """One that signs itself. Gives its file and its key's."""
    files = str(path.with_suffix(".pem")), str(path.with_suffix(".key"))
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={path.name}", "-addext",
                    f"subjectAltName={names}", "-out", files[0], "-keyout", files[1]],
                   check=True, capture_output=True)
    return files


def test_tls_checks_both_ends(make_rig, tmp_path):
    broker, broker_key = make_certificate(tmp_path / "broker")
    node, node_key = make_certificate(tmp_path / "node")
    rig = make_rig().start(tls={"cert_file": broker, "key_file": broker_key, "ca_file": node,
                                "verify": True, "timeout": PATIENCE})
    own = {"scheme": "tls://", "cluster_tls_cert": node, "cluster_tls_key": node_key}
    assert_kept_out(rig.make_node(**own, cluster_tls_ca=node), "ssl|tls")
    assert_kept_out(rig.make_node(scheme="tls://", cluster_tls_ca=broker), "cannot connect")
    assert_let_in(rig, **own, cluster_tls_ca=broker)


def test_tls_checks_the_name_of_the_broker(make_rig, tmp_path):
    broker, broker_key = make_certificate(tmp_path / "broker", "DNS:elsewhere.invalid")
    rig = make_rig().start(tls={"cert_file": broker, "key_file": broker_key, "timeout": PATIENCE})
    assert_kept_out(rig.make_node(scheme="tls://", cluster_tls_ca=broker), "ssl|tls")


def test_a_node_that_is_told_to_use_tls_never_goes_without(rig, tmp_path):
    authority, _ = make_certificate(tmp_path / "authority")
    assert_kept_out(rig.make_node(scheme="tls://"), "ssl|tls|secure")
    assert_kept_out(rig.make_node(cluster_tls_ca=authority), "ssl|tls|secure")


@pytest.mark.parametrize("setting", ["--cluster-name=a.b", "--cluster-replicas=0",
                                     "--cluster-tls-ca=missing", "--cluster-credentials=missing"])
def test_a_bad_setting_stops_the_node_by_name(rig, tmp_path, setting):
    done = run_binary("serve", "--listen=127.0.0.1:0", f"--cluster={rig.brokers[0].url}", setting,
                      cwd=tmp_path)
    name = setting[2:].partition("=")[0]
    assert done.returncode != 0 and name in done.stderr.replace("_", "-"), done


def test_dev_cluster_does_what_it_says_and_leaves_nothing_running(tmp_path):
    env = environment({"BUFFQUILL_BINARY": str(BINARY), "TMPDIR": str(tmp_path), "no_proxy": "*"})
    with subprocess.Popen([CHECKOUT / "dev", "cluster"], env=env, text=True,
                          stdout=subprocess.PIPE) as dev:
        try:
            said = ""
            while "Then kill" not in said:
                said += (line := dev.stdout.readline())
                assert line, said
            commands = "\n".join(re.findall(r"^(?:AUTH=|curl ).*", said, re.M))
            commands = commands.replace("curl ", "curl --fail --retry 20 --retry-delay 1 ")
            done = subprocess.run(["bash", "-ec", commands], env=env, capture_output=True,
                                  text=True)
            assert done.stdout.rstrip().endswith("636"), done
        finally:
            dev.send_signal(signal.SIGINT)
    processes = re.findall(r"process (\d+)", said)
    assert dev.returncode == 0 and len(processes) == 6
    assert not [number for number in processes if Path("/proc", number).exists()]
    assert not list(tmp_path.iterdir())
