"""Fixtures that run servers. A server that exits badly, or trips a sanitizer, fails its test."""

import contextlib
import shutil

import pytest

pytest.register_assert_rewrite("harness")

from harness import BINARY, Server  # noqa: E402 (must follow the line above)
from receiver import Receiver  # noqa: E402


def pytest_report_header():
    return f"binary: {BINARY}"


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
