"""The model test. Start at test_model.py."""

import os

import pytest

pytest.register_assert_rewrite("model.checks", "model.driver")

SEED = int(os.environ.get("MODEL_SEED", 0))
LENGTH = int(os.environ.get("MODEL_LENGTH", 1))
