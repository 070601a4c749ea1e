"""A scenario is a file whose run() gives a table. That function's docstring is its help."""

from collections.abc import Callable

from bench.options import Options
from bench.scenarios import (age, book, cluster, flights, generate, graph, growth, mixed, past,
                             peers, ratings, text, watch, width)
from bench.table import Table

SCENARIOS: dict[str, Callable[[Options], Table]] = {
    "peers": peers.run,
    "growth": growth.run,
    "width": width.run,
    "age": age.run,
    "past": past.run,
    "mixed": mixed.run,
    "text": text.run,
    "graph": graph.run,
    "flights": flights.run,
    "ratings": ratings.run,
    "book": book.run,
    "watch": watch.run,
    "cluster": cluster.run,
    "generate": generate.run,
}
