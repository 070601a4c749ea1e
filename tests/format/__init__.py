"""Stores of each released format, which every later version must open. See docs/format.md."""
