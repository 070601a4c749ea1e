"""The model test. Start at test_model.py."""

import pytest

pytest.register_assert_rewrite("model.checks", "model.driver")
