"""What the SQL peers share: one wide table, its indexes, and the ways to spell a request."""

from abc import abstractmethod
from time import perf_counter

from bench.contestants.contestant import Answer, Contestant, Rows
from bench.workload.catalogue import Json

# tag: (column, SQL type)
COLUMNS = {
    "id": ("id", "text"),
    "library/title": ("title", "text"),
    "library/author": ("author", "text"),
    "library/summary": ("summary", "text"),
    "library/language": ("language", "text"),
    "library/pages": ("pages", "integer"),
    "library/published": ("published", "timestamp"),
    "library/in_print": ("in_print", "boolean"),
    "library/loan_period": ("loan_period", "integer"),
    "library/homepage": ("homepage", "text"),
    "bookshop/weight_kg": ("weight_kg", "float8"),
    "nicholas/rating": ("nicholas_rating", "integer"),
    "terry/rating": ("terry_rating", "integer"),
    "library/cites": ("cites", "text[]"),
}
SECONDS = "left({0}, -1)::integer * CASE right({0}, 1) WHEN 'd' THEN 86400 ELSE 1 END"
BTREES = ["CREATE UNIQUE INDEX by_id ON books (id)"] + [
    f"CREATE INDEX by_{number} ON books {keys}"
    for number, keys in enumerate([
        "(title)", "(pages)", "(weight_kg)", "(loan_period)", "(published, in_print)",
        "(language, pages DESC, n, published, in_print, loan_period)",
        "(nicholas_rating) WHERE nicholas_rating IS NOT NULL",
        "(terry_rating) WHERE terry_rating IS NOT NULL",
        "(pages, n) WHERE summary IS NULL", "(pages, n) WHERE homepage IS NULL",
    ])
]


def record_types() -> dict[str, str]:
    """The SQL type that each key of a JSON record is read as."""
    return {tag: "text" if name == "loan_period" else kind for tag, (name, kind) in COLUMNS.items()}


def record_columns() -> str:
    """A select list that makes the table's columns of those keys."""
    values = {name: f'"{tag}"' for tag, (name, _) in COLUMNS.items()}
    values["loan_period"] = SECONDS.format(values["loan_period"])
    return ", ".join(f"{value} AS {name}" for name, value in values.items())


class SqlPeer(Contestant):
    orders = ["n", "n + 0"]  # "n + 0" stops the planner walking the primary key.

    @abstractmethod
    def rows(self, sql: str) -> Rows:
        """Runs one statement."""

    def timed(self, statements: list[str]) -> tuple[float, list[Rows]]:
        start = perf_counter()
        results = [self.rows(sql) for sql in statements]
        return perf_counter() - start, results

    def plan_count(self, query: Json) -> int:
        return len(self.plans(query))

    def run(self, query: Json, plan: int) -> Answer:
        seconds, (rows, *counted) = self.timed(self.plans(query)[plan])
        request = query["request"]
        if "count" not in request:
            return Answer(seconds, rows)
        if not request["limit"]:
            return Answer(seconds, [], rows[0][0])
        if counted:
            return Answer(seconds, rows, counted[0][0][0])
        return Answer(seconds, [row[:-1] for row in rows], rows[0][-1] if rows else 0)

    def values(self, tag: str) -> Rows:
        column = COLUMNS[tag][0]
        return self.rows(f"SELECT id, {column} FROM books WHERE {column} IS NOT NULL ORDER BY n")

    def plans(self, query: Json) -> list[list[str]]:
        """Equivalent ways to answer a request, each a list of statements."""
        choices = query["sql"].get(self.name, query["sql"]["any"])
        if query["kind"] != "select":
            return [[sql] for sql in choices]
        request, plans = query["request"], []
        columns = ", ".join(COLUMNS[tag][0] for tag in ["id", *request["select"]])
        keys = [COLUMNS[key.lstrip("-")][0] + " DESC" * key.startswith("-")
                for key in request.get("order_by", [])]
        for where in choices:
            count = [f"SELECT count(*) FROM books WHERE {where}"] * ("count" in request)
            if not request["limit"]:
                plans.append(count)
                continue
            for order in self.orders:
                if keys and not order:
                    continue
                by = f" ORDER BY {', '.join([*keys, order])}" if order else ""
                tail = f"FROM books WHERE {where}{by} LIMIT {request['limit']}"
                plans.append([f"SELECT {columns} {tail}", *count])
                if order:  # Choose the rows first and read their columns afterwards.
                    plans.append([f"SELECT {columns} FROM books WHERE n IN (SELECT n {tail})"
                                  f" ORDER BY {', '.join([*keys, 'n'])}", *count])
                if count and order == self.orders[-1]:
                    plans.append([f"SELECT {columns}, count(*) OVER () {tail}"])
        return plans
