"""Closures over WordNet's hypernyms, by path selector and Versa, beside a recursive CTE."""

from collections.abc import Callable
from dataclasses import dataclass
from io import StringIO
from statistics import median
from time import perf_counter
from typing import Any

from bench.contestants.buffquill import Buffquill
from bench.contestants.contestant import remove
from bench.contestants.postgres import Postgres
from bench.failure import Failure
from bench.measure import no_collection
from bench.options import Options
from bench.table import Table, at_least, progress, ratio
from bench.workload.files import Workload, ndjson, write_whole
from bench.workload.synsets import Links, closure, inverse, read_synsets

# Dog, Einstein and to sprint; then dog, animal, person, organism, physical entity and entity.
ANCESTORS_OF = ["n02084071", "n10954498", "v01928597"]
DESCENDANTS_OF = ["n02084071", "n00015388", "n00007846", "n00004475", "n00001930", "n00001740"]
LARGE = 10_000
SPEED_UP = 3
OBJECT = "urn:buffquill:object:"

SCHEMA = """
    ALTER TABLE links ADD PRIMARY KEY (child, parent);
    CREATE INDEX ON links (parent, child);
    CREATE TABLE synsets AS SELECT row_number() OVER (ORDER BY id)::integer AS n, id
        FROM (SELECT child FROM links UNION SELECT parent FROM links) AS ids (id);
    CREATE UNIQUE INDEX ON synsets (id) INCLUDE (n);
    CREATE UNIQUE INDEX ON synsets (n) INCLUDE (id);
    CREATE TABLE numbered AS SELECT c.n AS child, p.n AS parent
        FROM links JOIN synsets c ON c.id = child JOIN synsets p ON p.id = parent;
    ALTER TABLE numbered ADD PRIMARY KEY (child, parent);
    CREATE INDEX ON numbered (parent, child)"""
STATEMENTS = [
    """WITH RECURSIVE reached (id) AS (SELECT {far} FROM links WHERE {near} = '{start}'
       UNION SELECT {far} FROM links JOIN reached ON {near} = id) SELECT id FROM reached""",
    """WITH RECURSIVE reached (n) AS (
       SELECT {far} FROM numbered JOIN synsets ON {near} = n WHERE id = '{start}'
       UNION SELECT {far} FROM numbered JOIN reached ON {near} = n)
       SELECT id FROM reached JOIN synsets USING (n)""",
]


@dataclass(frozen=True)
class Question:
    label: str
    start: str
    upwards: bool
    nodes: list[str]
    relations: list[list[str]]


def pose(words: dict[str, str], links: Links, start: str, upwards: bool) -> Question:
    if start not in words:
        raise Failure(f"there is no synset {start}: this takes WordNet 3.0")
    nodes = closure(links, start)
    relations = [[near, far] if upwards else [far, near]
                 for near in nodes | {start} for far in links.get(near, [])]
    return Question(f"{'ancestors' if upwards else 'descendants'} of {words[start]}", start,
                    upwards, sorted(nodes), sorted(relations))


class Race:
    """Median times in milliseconds, by question and way of asking."""

    def __init__(self, options: Options, table: Table) -> None:
        self.runs, self.table = options.runs, table
        self.ms: dict[tuple[str, str], float] = {}

    def time(self, question: Question, way: str, expected: list[Any],
             ask: Callable[[], tuple[float, list[Any]]]) -> None:
        """Keeps the best of several calls for one way. The first run is a warm-up."""
        times, right = [], True
        with no_collection():
            for _ in range(1 + self.runs):
                seconds, answer = ask()
                times.append(seconds * 1000)
                right &= sorted(answer) == expected
        if not right:
            self.table.wrong.append(f"{question.label} ({way})")
        key = question.label, way
        self.ms[key] = min(median(times[1:]), self.ms.get(key, float("inf")))


def ask_paths(store: Buffquill, question: Question) -> tuple[float, list[Any]]:
    reply = store.server.link.call("POST", "/v1/paths", {
        "query": f'("{question.start}" * *)', "via": ["wordnet/hypernym"],
        "direction": "right" if question.upwards else "left"})
    return reply.parsed, reply.value["relations"]


def ask_versa(store: Buffquill, question: Question) -> tuple[float, list[Any]]:
    way = "forward" if question.upwards else "inverse"
    reply = store.server.link.call("POST", "/v1/versa", {
        "query": f"traverse(:{question.start}, wordnet:hypernym, vtrav:{way}, vtrav:transitive)"})
    return reply.parsed, [each["@id"].removeprefix(OBJECT) for each in reply.value["result"]]


def ask_postgres(peer: Postgres, question: Question, statement: str) -> tuple[float, list[Any]]:
    near, far = ("child", "parent") if question.upwards else ("parent", "child")
    sql = statement.format(start=question.start, near=near, far=far)
    start = perf_counter()
    rows = peer.rows(sql)
    return perf_counter() - start, [row[0] for row in rows]


def race_buffquill(store: Buffquill, words: dict[str, str], hypernyms: Links,
                   questions: list[Question], race: Race) -> None:
    source = store.path.with_name("synsets.ndjson")
    write_whole(source, [ndjson({"id": synset, "wordnet/word": word,
                                 "wordnet/hypernym": hypernyms[synset]}
                                for synset, word in words.items())])
    store.define({"wordnet/word": {"type": "string"},
                  "wordnet/hypernym": {"type": "link", "many": True}})
    store.import_file(source, len(words))
    source.unlink()
    for question in questions:
        race.time(question, "paths", question.relations, lambda: ask_paths(store, question))
        race.time(question, "versa", question.nodes, lambda: ask_versa(store, question))


def race_postgres(peer: Postgres, hypernyms: Links, questions: list[Question], race: Race) -> None:
    peer.rows("CREATE TABLE links (child text, parent text)")
    peer.cursor.copy_from(StringIO("".join(f"{child}\t{parent}\n" for child in hypernyms
                                           for parent in hypernyms[child])), "links")
    peer.rows(SCHEMA)
    peer.rows("VACUUM ANALYZE")
    for question in questions:
        for statement in STATEMENTS:
            race.time(question, "postgres", question.nodes,
                      lambda: ask_postgres(peer, question, statement))


def run(options: Options) -> Table:
    """Ancestors and descendants in WordNet, by path selector, Versa and recursive CTE."""
    words, hypernyms = read_synsets()
    hyponyms = inverse(hypernyms)
    questions = [*(pose(words, hypernyms, start, True) for start in ANCESTORS_OF),
                 *(pose(words, hyponyms, start, False) for start in DESCENDANTS_OF)]
    table = Table(f"WordNet: {len(words):,} synsets, {sum(map(len, hypernyms.values())):,} links",
                  "closure", "synsets", "PostgreSQL, ms", "paths, ms", "times faster", "Versa, ms",
                  "times faster")
    race = Race(options, table)
    workload = Workload(options.work, 1000, options.seed)  # Contestants need one; it is not loaded.
    store, peer = Buffquill(workload, options), Postgres(workload, options)
    for contestant in store, peer:
        contestant.path = options.work / f"graph-{contestant.name}.db"
        remove(contestant.path)
    if peer.name in options.only:
        progress(peer.name)
        with peer.open():
            race_postgres(peer, hypernyms, questions, race)
            table.notes.append(f"{peer.version()}.")
    progress(store.name)
    with store.open():
        race_buffquill(store, words, hypernyms, questions, race)

    for question in questions:
        theirs = race.ms.get((question.label, "postgres"))
        paths, versa = race.ms[question.label, "paths"], race.ms[question.label, "versa"]
        target = at_least(ratio(theirs, max(paths, versa)), SPEED_UP, f"at least {SPEED_UP}×")
        table.add(question.label, len(question.nodes), theirs, paths, ratio(theirs, paths), versa,
                  ratio(theirs, versa), target=target if len(question.nodes) >= LARGE else None)
    if not table.wrong:
        table.notes.append("Every answer agrees with a closure in Python.")
    return table
