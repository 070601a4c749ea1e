"""Fixtures for the command line. Each names its own server: none uses the default address."""

import contextlib

import pytest

from harness import ADMIN_TOKEN

pytest.register_assert_rewrite("shell")

from shell import Shell  # noqa: E402 (must follow the line above)
from stand_in import StandIn  # noqa: E402


@pytest.fixture
def cli(server, tmp_path):
    """The admin's shell, on an empty store, in an empty directory."""
    return Shell(server.url, ADMIN_TOKEN, tmp_path)


@pytest.fixture
def library(cli, admin):
    """The same, with the sample library."""
    admin.load_sample()
    return cli


@pytest.fixture(scope="module")
def reader(start_module_server, tmp_path_factory):
    """A shell on a sample library that the module's tests share, and do not change."""
    server = start_module_server()
    server.admin.load_sample()
    return Shell(server.url, ADMIN_TOKEN, tmp_path_factory.mktemp("reader"))


@pytest.fixture
def stand_in(tmp_path):
    """stand_in(reply) gives a StandIn that answers with those bytes, and a shell aimed at it."""
    with contextlib.ExitStack() as cleanup:
        def start(reply, **options):
            fake = StandIn(reply, **options)
            cleanup.callback(fake.close)
            return fake, Shell(fake.url, "a-token", tmp_path)

        yield start
