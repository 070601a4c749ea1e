"""Fixtures that run servers. A server that exits badly, or trips a sanitizer, fails its test.

So does a skip, unless its reason is one of those below: a test that cannot run must not look fine.
"""

import contextlib
import os
import shutil
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness", "faults")

from faults.injector import is_sanitized  # noqa: E402 (must follow the line above)
from harness import BINARY, Server  # noqa: E402
from receiver import Receiver  # noqa: E402

TESTS = Path(__file__).resolve().parent

# These folders need more than ./dev test installs. `./dev test-NAME` sets TEST_NAME, and runs one.
LEFT_OUT = [name for name in ("clients", "cluster", "install")
            if not os.environ.get(f"TEST_{name.upper()}")]
collect_ignore = LEFT_OUT


def pytest_configure(config):
    for argument in config.args:
        path = (config.invocation_params.dir / argument.partition("::")[0]).resolve()
        for name in LEFT_OUT:
            if path.is_relative_to(TESTS / name):
                raise pytest.UsageError(f"{argument} is run by ./dev test-{name}.")


def pytest_report_header():
    return f"binary: {BINARY}"


def pytest_terminal_summary(terminalreporter, config):
    if any(Path(argument).resolve() == TESTS for argument in config.args):
        commands = ", ".join(f"./dev test-{name}" for name in ["browser", *LEFT_OUT])
        terminalreporter.write_line(f"Other tests have commands of their own: {commands}.")


def may_skip(reason):
    """Some things cannot be measured under a sanitizer, and some data is not the project's."""
    return "../shared" in reason or "sanitizer" in reason.lower() and is_sanitized()


def refuse_skip(report):
    """An expected failure counts as a skip too."""
    if report.skipped:
        reason = vars(report).pop("wasxfail") if hasattr(report, "wasxfail") else report.longrepr[2]
        if not may_skip(reason):
            report.outcome = "failed"
            report.longrepr = f"tests/conftest.py allows no skip for this reason: {reason}"


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    refuse_skip((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    refuse_skip((yield).get_result())


def pytest_collection_modifyitems(items):
    """The long tests go first, or one worker would still be at them when the others are done."""
    items.sort(key=lambda item: item.path.parent.name != "model")


def server_starter(tmp_path_factory):
    if not BINARY.is_file():
        pytest.exit(f"There is no {BINARY}: run ./dev build, or set BUFFQUILL_BINARY.", 1)
    with contextlib.ExitStack() as cleanup:
        def start(**options):
            server = Server(tmp_path_factory.mktemp("server"), **options)
            cleanup.callback(shutil.rmtree, server.data, ignore_errors=True)
            cleanup.callback(server.close)
            return server.start()

        yield start


@pytest.fixture
def start_server(tmp_path_factory):
    """start_server(env={...}, some_setting=...) gives a running Server with an empty store."""
    yield from server_starter(tmp_path_factory)


@pytest.fixture(scope="module")
def start_module_server(tmp_path_factory):
    """Like start_server, for a store that a module fills once and its tests only read."""
    yield from server_starter(tmp_path_factory)


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture
def admin(server):
    """A client of `server` with the site admin's token."""
    return server.admin


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver
