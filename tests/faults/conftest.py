import pytest

from .injector import Injector


@pytest.fixture
def injector(tmp_path):
    return Injector(tmp_path)
