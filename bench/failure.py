"""The error that ends a run with a message instead of a traceback."""


class Failure(Exception):
    pass
