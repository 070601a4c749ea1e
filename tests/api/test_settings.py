"""The command line, the three sources of settings, and the first start."""

import re
import stat

import pytest

from harness import ADMIN_TOKEN, CHECKOUT, run_binary
from wire import Wire, head

SAMPLE = CHECKOUT / "config" / "buffquill.conf"


@pytest.fixture
def config(tmp_path):
    def write(text):
        path = tmp_path / "test.conf"
        path.write_bytes(text.encode())
        return path
    return write


@pytest.fixture
def refusal(tmp_path):
    """Runs `serve` with a mistake, and gives what it says."""
    def serve(*flags, env=None):
        done = run_binary("serve", "--listen=127.0.0.1:0", *flags, env=env, cwd=tmp_path)
        assert (done.returncode, done.stdout) == (2, ""), done.stderr
        assert not (tmp_path / "data").exists()
        return done.stderr
    return serve


def json_limit(server):
    with Wire(server) as wire:
        problem = wire.ask(head("POST /v1/select", f"Content-Length: {2**60}")).problem(413)
    return int(re.search(r"(\d+) bytes", problem["detail"])[1])


def defaults():
    """{name: default}, from the help text that the table of settings makes."""
    rows = re.findall(r"^  --([a-z-]+).*\n {8}.*?(?: \(default (.*)\))?$",
                      run_binary("serve", "--help").stdout, re.M)
    assert len(rows) > 20
    return {flag.replace("-", "_"): default for flag, default in rows}


def test_version_help_and_an_unknown_command():
    assert re.fullmatch(r"buffquill \d+\.\d+\.\d+\n", run_binary("--version").stdout)
    assert "\n  serve " in run_binary("--help").stdout
    done = run_binary("dance")
    assert done.returncode == 2 and "no command dance" in done.stderr


def test_flags_beat_variables_which_beat_the_file(start_server, config):
    file, variable = config("max_json_bytes = 1KiB\n"), {"BUFFQUILL_MAX_JSON_BYTES": "2 mib"}
    assert json_limit(start_server()) == 16 * 2**20
    assert json_limit(start_server(config=file)) == 1024
    assert json_limit(start_server(env={"BUFFQUILL_CONFIG": str(file)})) == 1024
    assert json_limit(start_server(config=file, env={"BUFFQUILL_MAX_JSON_BYTES": ""})) == 1024
    assert json_limit(start_server(config=file, env=variable)) == 2 * 2**20
    assert json_limit(start_server(config=file, env=variable, max_json_bytes=3)) == 3


@pytest.mark.parametrize("text", [
    "max_json_bytes=77",
    "\ufeff# From Notepad\r\nworkers = 2\r\n\r\nmax_json_bytes = 77\r\n",
    "workers = 2\n    max_json_bytes = 77\n",
    "max_json_bytes = 77 # a comment\n",
    "max_json_bytes = 77 ; a comment\n",
    'max_json_bytes = "77"  # in quotes\n',
    "# " + "a long comment " * 50 + "\nmax_json_bytes = 77\n",
])
def test_a_config_file_as_people_write_it(start_server, config, text):
    assert json_limit(start_server(config=config(text))) == 77


@pytest.mark.parametrize("start", ["#", ";", "  #", "\ufeff#"])
def test_a_comment_of_any_length_takes_one_line(refusal, config, start):
    """inih reads 200 bytes at a time, and its versions differ over a line that fills them."""
    for size in [*range(190, 204), *range(394, 402)]:
        said = refusal("--config", config(start + "x" * size + "\nwokers = 2\n"))
        assert "line 2: There is no setting wokers." in said, size


def test_a_setting_may_fill_198_bytes(start_server, refusal, config):
    longest = "max_json_bytes =" + "77".rjust(182)
    assert json_limit(start_server(config=config(longest + "\nworkers = 2\n"))) == 77
    assert "line 1: The line is over 198" in refusal("--config", config(longest + "7\n"))


def test_a_list_may_take_several_lines(start_server, config):
    origins = ["http://a.example", "http://b.example"]
    server = start_server(config=config("".join(f"cors_origins = {o}\n" for o in origins)))
    for origin in origins:
        reply = server.admin.get("/health", headers={"Origin": origin})
        assert reply.headers["Access-Control-Allow-Origin"] == origin


@pytest.mark.parametrize("text, words", [
    ("\nwokers = 2\n", "line 2: There is no setting wokers.\nDid you mean workers?"),
    ("colour = red\n", "line 1: There is no setting colour."),
    ("workers = many\n", 'line 1: workers cannot be "many".'),
    ("workers = 1\nworkers = 2\n", "line 2: workers is set for the second time."),
    ("# a\nworkers\n", "line 2: This is not of the form name = value."),
    ("[server]\nworkers = 2\n", "line 2: Settings go in no section"),
    ("config = other.conf\n", "line 1: One config file cannot name another."),
    ("data = /" + "a" * 300 + "\n", "line 1: The line is over"),
])
def test_a_mistake_in_the_file_is_named_with_its_line(refusal, config, text, words):
    assert "test.conf, " + words in refusal("--config", config(text))


@pytest.mark.parametrize("flags, words", [
    (["--wokers=2"], "Did you mean --workers?"),
    (["somewhere"], "There is no setting somewhere."),
    (["--data"], "--data needs a value."),
    (["--data="], '--data cannot be "".'),
    (["--workers", "0"], "from 1 to"),
    (["--max-json-bytes=16MB"], "MiB"),
    (["--max-json-bytes=99999999TiB"], "cannot be"),
    (["--query-timeout=30s"], "with no unit"),
    (["--query-timeout=-1"], "cannot be"),
    (["--anonymous-read=maybe"], "true or false"),
    (["--log-format=xml"], "text or json"),
    (["--cors-origins=https://app.example.org/"], "no last slash"),
    (["--listen=8420"], "HOST:PORT"),
    (["--listen=127.0.0.1:65536"], "HOST:PORT"),
    (["--config=missing.conf"], "Cannot read missing.conf"),
    (["--config=."], "Cannot read ."),
])
def test_a_mistake_in_a_flag_is_explained(refusal, flags, words):
    assert words in refusal(*flags)


def test_a_mistake_in_a_variable_is_explained(refusal):
    assert "Did you mean BUFFQUILL_WORKERS?" in refusal(env={"BUFFQUILL_WORKER": "2"})
    assert 'BUFFQUILL_WORKERS cannot be "x"' in refusal(env={"BUFFQUILL_WORKERS": "x"})


def test_variables_that_may_be_meant_for_others_do_not_stop_the_server(start_server):
    server = start_server(env={"BUFFQUILL_URL": "u", "BUFFQUILL_TOKEN": "t",
                               "BUFFQUILL_SERVICE_HOST": "h"})
    assert server.log.splitlines()[:-1] == [
        "buffquill: BUFFQUILL_SERVICE_HOST is not a setting, and is ignored."]


def test_a_port_in_use_is_an_error_that_leaves_nothing_behind(server, tmp_path):
    done = run_binary("serve", f"--listen=127.0.0.1:{server.port}", cwd=tmp_path)
    assert done.returncode == 1 and "address already in use" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_sample_config_has_every_setting_with_its_default(start_server, config):
    sample = re.findall(r"^#(\w+) = ?(.*)$", SAMPLE.read_text(), re.M)
    assert sample == [row for row in defaults().items() if row[0] != "config"]
    uncommented = re.sub(r"^#(?=\w)", "", SAMPLE.read_text(), flags=re.M)
    start_server(config=config(uncommented)).admin.get("/v1/me").ok()


def test_the_manual_has_every_setting_with_its_default():
    manual = (CHECKOUT / "docs" / "configuration.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (?:`([^`]+)`|none) \|", manual, re.M)
    assert sorted(rows) == sorted(defaults().items())


def test_the_first_start_makes_a_token_that_only_its_owner_can_read(start_server):
    server = start_server(env={"BUFFQUILL_ADMIN_TOKEN": None})
    path = server.data / "admin.token"
    token = path.read_text().strip()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert stat.S_IMODE(server.data.stat().st_mode) == 0o700
    assert str(path) in server.log and token not in server.log
    me = server.client(token).get("/v1/me").ok().json
    assert (me["name"], me["admin"]) == ("admin", True)

    other = start_server(env={"BUFFQUILL_ADMIN_TOKEN": ""})
    assert (other.data / "admin.token").read_text().strip() != token


def test_later_starts_leave_the_admin_alone(start_server):
    server = start_server(env={"BUFFQUILL_ADMIN_TOKEN": None})
    token = (server.data / "admin.token").read_text()
    server.env["BUFFQUILL_ADMIN_TOKEN"] = ADMIN_TOKEN
    server.restart()
    assert (server.data / "admin.token").read_text() == token
    server.client(token.strip()).get("/v1/me").ok()
    server.admin.get("/v1/me").problem(401)


def test_a_chosen_token_is_not_written_down(server):
    server.admin.get("/v1/me").ok()
    assert not (server.data / "admin.token").exists()
    assert ADMIN_TOKEN.encode() not in (server.data / "data.mdb").read_bytes()


def test_a_chosen_token_must_fit_in_a_header(tmp_path):
    done = run_binary("serve", "--listen=127.0.0.1:0", cwd=tmp_path,
                      env={"BUFFQUILL_ADMIN_TOKEN": "two words"})
    assert done.returncode == 2 and "no spaces" in done.stderr
    assert "two words" not in done.stderr


def test_every_default_is_a_value_that_its_setting_takes(start_server):
    flags = {name: default for name, default in defaults().items()
             if default and name not in ("data", "listen")}
    assert len(flags) > 20
    start_server(**flags).admin.get("/ready").ok()
