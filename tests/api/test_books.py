"""10,000 real books, and 200 queries on them as the original implementation of BFQL answers them.

The data is not part of the project. It is looked for in ../shared, beside the checkout.
"""

import hashlib
import json

import pytest

from harness import CHECKOUT

BOOKS = CHECKOUT.parent / "shared" / "data" / "books.csv"
CASES = CHECKOUT.parent / "shared" / "cases" / "books.ndjson"


def answer(admin, where):
    page = admin.select(where, select=[], limit=100_000, count=True)
    ids = "\n".join(sorted(found["id"] for found in page["objects"]))
    return {"where": where, "count": page["count"],
            "sha256": hashlib.sha256(ids.encode()).hexdigest()[:16]}


@pytest.mark.skipif(not (BOOKS.is_file() or CASES.is_file()),
                    reason="there is no ../shared with books.csv and books.ndjson")
def test_queries_on_real_books_give_the_original_answers(admin):
    url = "/v1/import?format=csv&id=book_id&namespace=library&create_tags=true"
    assert admin.post(url, body=BOOKS.read_bytes()).ok().json["objects"] == 10_000

    cases = [json.loads(line) for line in CASES.read_bytes().splitlines()]
    assert len(cases) == 200
    assert [answer(admin, case["where"]) for case in cases] == cases
