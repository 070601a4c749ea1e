"""Which server and which token a command uses. The defaults, and what is sent to no other machine,
are tested without a connection in unit/test_endpoint.c."""

import socket
import ssl
import subprocess

import pytest

from shell import Shell
from stand_in import OK


@pytest.fixture
def nowhere():
    """The URL of a port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def test_flags_beat_variables_which_beat_the_file_which_beats_admin_token(cli, server):
    tokens = {name: server.make_user(name).token for name in ("flag", "variable", "file", "data")}
    (cli.directory / "data").mkdir()
    (cli.directory / "data" / "admin.token").write_text(tokens["data"] + "\r\n")
    (cli.directory / "client.conf").write_text(f"token = {tokens['file']}\n")
    env = {"BUFFQUILL_TOKEN": tokens["variable"], "BUFFQUILL_CONFIG": "client.conf"}
    assert cli("whoami", "--token", tokens["flag"], env=env).json["name"] == "flag"
    assert cli("whoami", env=env).json["name"] == "variable"
    assert cli("whoami", env={**env, "BUFFQUILL_TOKEN": ""}).json["name"] == "file"
    assert cli("whoami", env={"BUFFQUILL_TOKEN": None}).json["name"] == "data"


def test_the_same_order_holds_for_the_url(cli, nowhere):
    (cli.directory / "client.conf").write_text(f"url = {nowhere}\nlisten = {cli.url[7:]}\n")
    cli("whoami", "--url", cli.url[7:] + "/", env={"BUFFQUILL_URL": nowhere}).ok()
    cli("whoami", "--config=client.conf").ok()
    cli("whoami", "--config=client.conf", env={"BUFFQUILL_URL": None}).fails(3, nowhere)


def test_a_servers_own_config_file_leads_to_it(start_server, tmp_path):
    server = start_server(env={"BUFFQUILL_ADMIN_TOKEN": None})
    (tmp_path / "server.conf").write_text(
        f"data = {server.data}\nlisten = 127.0.0.1:{server.port}\nworkers = 2\n")
    assert Shell(None, None, tmp_path)("--config", "server.conf", "whoami").json["name"] == "admin"


def test_a_server_takes_a_file_that_has_the_clients_settings(start_server, tmp_path):
    (tmp_path / "both.conf").write_text("url = http://127.0.0.1:1\ntoken = unused\n")
    start_server(config=tmp_path / "both.conf").admin.get("/v1/me").ok()


def test_no_server(tmp_path, nowhere):
    done = Shell(nowhere, "secret", tmp_path)("export", "file")
    done.fails(3, f"No server answers at {nowhere}: Connection refused.\nStart one with")
    assert "secret" not in done.err and list(tmp_path.iterdir()) == []


def test_no_token(cli, start_server):
    none = {"BUFFQUILL_TOKEN": None}
    cli("query", env=none).fails(4, "Cannot read ./data/admin.token: No such file or directory. "
                                    "Give a token in BUFFQUILL_TOKEN or with --token.")
    cli("query", "--url", start_server(anonymous_read=True).url, env=none).ok()


def test_a_server_on_this_machine_is_not_reached_through_a_proxy(cli, nowhere):
    cli("whoami", env={"http_proxy": nowhere, "no_proxy": None, "NO_PROXY": None}).ok()


def test_https_takes_a_certificate_that_is_trusted(stand_in, tmp_path):
    subprocess.run("openssl req -x509 -newkey ed25519 -nodes -keyout key.pem -out own.pem "
                   "-subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(),
                   cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    fake, cli = stand_in(OK + b"Content-Length: 2\r\n\r\n{}", tls=tls)
    cli("whoami").fails(3, "certificate")
    assert fake.requests == [] and cli("whoami", "--cacert=own.pem").json == {}


def test_a_url_may_have_a_path_and_errors_cannot_steer_a_terminal(stand_in):
    body = b'{"code": "busy", "detail": "a\\u001b[2Jb", "hint": "c\\u0007"}'
    fake, cli = stand_in(b"HTTP/1.1 503 Busy\r\nbuffquill-request-id: 1\r\n"
                         b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    cli("whoami", "--url", fake.url + "/store/").fails(3, "a\\u001b[2Jb\nc\\u0007\n")
    assert fake.requests[0].startswith("GET /store/v1/me ")
    assert "\nAuthorization: Bearer a-token\r\n" in fake.requests[0]
