"""The benchmark still drives the server, and still notices a wrong answer. No time is checked."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import accumulate
from random import Random

from harness import BINARY, CHECKOUT, PATIENCE, environment


def write_glosses(folder):
    """Stands in for WordNet: people's names, and words of every frequency that requests ask for."""
    random = Random(1)
    words = ["".join(random.choices("abcdefghijklmnop", k=6)) for _ in range(6000)]
    odds = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))
    for part in ("noun", "verb", "adj", "adv"):
        with (folder / f"data.{part}").open("w") as file:
            for number in range(2500):
                name = "_".join(random.sample(words, 2)).title()
                gloss = " ".join(random.choices(words, cum_weights=odds, k=10))
                print(f"{number:08} 18 n 01 {name} 0 | {gloss}", file=file)


def bench(folder, *flags):
    return subprocess.run(
        [sys.executable, "-m", "bench", "--only=sqlite,buffquill", "--objects=1000", "--runs=5",
         "--seconds=0", f"--work={folder}", *flags],
        env=environment({"BUFFQUILL_BINARY": str(BINARY), "WNSEARCHDIR": str(folder)}),
        cwd=CHECKOUT, capture_output=True, text=True, timeout=5 * PATIENCE)


def test_answers_agree_with_sqlite_until_its_data_is_changed(tmp_path):
    write_glosses(tmp_path)
    done = bench(tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    # 5 for each of 16 select classes, 200 point reads, and what 3 classes of writes left behind.
    assert "All 283 answers agree." in done.stdout

    with closing(sqlite3.connect(tmp_path / "1000-1" / "sqlite.db")) as database, database:
        database.execute("UPDATE books SET pages = NULL, weight_kg = 99 WHERE n = 500")
    done = bench(tmp_path, "--reuse", "--classes=is,not_equal_count,bulk")
    assert done.returncode == 1, done.stdout + done.stderr
    assert "ANSWERS DIFFER: not_equal_count, bulk_delete\n" in done.stdout
