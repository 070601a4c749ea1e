"""Brokers and nodes on loopback, for the benchmark, tests/cluster and ./dev cluster."""
