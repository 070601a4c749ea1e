"""Replicated nodes, against real brokers. Run by ./dev test-cluster.

The chaos test is short and always draws the same numbers. For another seed, or a longer run:

    FAULTS_SEED=7 FAULTS_LENGTH=10 ./dev test-cluster -k chaos
"""

import pytest

pytest.register_assert_rewrite("cluster.rig", "cluster.writers")
