"""The binary has the defences that the build asks for."""

import re
import subprocess

import pytest

from harness import BINARY

from .injector import is_sanitized


def readelf(option):
    return subprocess.run(["readelf", "--wide", option, BINARY], check=True,
                          capture_output=True, text=True).stdout


@pytest.mark.parametrize("option, pattern", [
    pytest.param("--dynamic", r"FLAGS_1.* PIE", id="position independent"),
    pytest.param("--segments", r"GNU_RELRO", id="relocations read-only"),
    pytest.param("--dynamic", r"FLAGS_1.* NOW", id="all of them"),
    pytest.param("--segments", r"GNU_STACK.* RW  ", id="stack not executable"),
    pytest.param("--dyn-syms", r"__stack_chk_fail", id="stack protector"),
])
def test_the_binary_is_hardened(option, pattern):
    assert re.search(pattern, readelf(option))


def test_calls_to_libc_are_fortified():
    if is_sanitized():
        pytest.skip("a sanitizer takes the place of fortify")
    assert re.search(r"__v?snprintf_chk", readelf("--dyn-syms"))
