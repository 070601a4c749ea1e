"""Crashes, failing disks, failing allocations and damage, against the real binary.

The default run is short and always draws the same numbers. For another seed, or a longer run:

    FAULTS_SEED=7 FAULTS_LENGTH=50 ./dev test tests/faults
"""

import os

import pytest

pytest.register_assert_rewrite("faults.damages", "faults.stores")

SEED = int(os.environ.get("FAULTS_SEED", 0))
LENGTH = int(os.environ.get("FAULTS_LENGTH", 1))
