"""config/nginx.conf, with only its names and ports changed, in front of a real server."""

import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess

import pytest

from harness import CHECKOUT, PATIENCE, object_url, wait_until

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")


def write_config(directory, port, server):
    site = (CHECKOUT / "config/nginx.conf").read_text()
    for example, real in [("127.0.0.1:8420", f"127.0.0.1:{server.port}"),
                          ("listen 443", f"listen 127.0.0.1:{port}"),
                          ("/etc/ssl/certs", str(directory)), ("/etc/ssl/private", str(directory))]:
        assert example in site
        site = site.replace(example, real)
    scratch = "".join(f"{kind}_temp_path {kind};\n"
                      for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (directory / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off;\n{scratch}{site}}}\n")


@pytest.fixture
def proxy(server, tmp_path):
    """Gives a function that sends one request over TLS, and gives the status and the body."""
    certificate = tmp_path / "store.example.org.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test",
                    "-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate,
                    "-keyout", certificate.with_suffix(".key")], check=True, capture_output=True)
    with socket.socket() as holder:  # Keeps the port from others, while nginx may still bind it.
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        write_config(tmp_path, port, server)
        nginx = subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"])
        wait_until(lambda: (tmp_path / "nginx.pid").exists() or nginx.poll() is not None)
        assert nginx.returncode is None
    connection = http.client.HTTPSConnection("127.0.0.1", port, timeout=PATIENCE,
                                             context=ssl.create_default_context(cafile=certificate))

    def send(method, url, body=None, **headers):
        connection.request(method, url, body,
                           {"Authorization": f"Bearer {server.admin.token}", **headers})
        reply = connection.getresponse()
        return reply.status, reply.read()

    yield send
    connection.close()
    nginx.terminate()
    assert nginx.wait(PATIENCE) == 0


def test_any_id_and_a_long_query_pass_through(admin, proxy):
    admin.make_tag("t/n", "integer")
    object_id = "https://example.org/a//b/../c?d#é"
    assert proxy("PATCH", object_url(object_id), '{"t/n": 7}')[0] < 300
    assert admin.ids() == [object_id]
    status, body = proxy("GET", f"/v1/select?where=t/n+in+({'1,' * 5000}7)")
    assert (status, json.loads(body)["objects"]) == (200, [{"id": object_id, "t/n": 7}])


def test_a_large_value_streams_both_ways(admin, proxy):
    admin.make_tag("t/file", "binary")
    pieces = [bytes([n]) * 100_000 for n in range(50)]
    assert proxy("PUT", object_url("a", "t/file"), iter(pieces))[0] == 201
    assert proxy("GET", object_url("a", "t/file")) == (200, b"".join(pieces))
    assert proxy("GET", object_url("a", "t/file"), Range="bytes=99999-100000") == (206, b"\0\1")
