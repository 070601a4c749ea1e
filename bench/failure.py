"""The error that ends a run with a message instead of a traceback."""

PATIENCE = 120  # Seconds to wait for a process, before that is a Failure.


class Failure(Exception):
    pass
