"""Runs a buffquill server and sends it requests."""
