"""kill -9 among concurrent writes, updates by query, imports, uploads and index merges."""

import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

from harness import ADMIN_TOKEN, CUT_OFF, object_url

from . import LENGTH, SEED
from .stores import STORE_FILES, files_in

ROUNDS_IN_STORE = 10
GROUP = 300  # More objects than may stay fresh, so that a change of them all merges postings.


class Writer:
    """Makes numbered changes, each of which replaces the one before."""

    pause = 0

    def __init__(self, server, name):
        self.client, self.name = server.client(ADMIN_TOKEN), name
        self.number, self.text = f"{name}/number", f"{name}/text"
        self.client.make_tag(self.number, "integer")
        self.client.make_tag(self.text, "string")
        self.answered = self.revision = self.changes = 0
        self.prepare()
        self.change(0)

    def prepare(self):
        pass

    def values(self, number):
        return {self.number: number, self.text: f"change{number}of{self.name} " * (1 + number % 90)}

    def run(self):
        try:
            while True:
                self.revision = self.change(self.answered + 1)
                self.answered += 1
                self.changes += 1
                time.sleep(self.pause)
        except CUT_OFF:
            pass

    def stored(self):
        found = self.client.select(f"has {self.number} or has {self.text}", limit=1000,
                                   select=[self.number, self.text])["objects"]
        number = found[0][self.number]
        assert found == [{"id": name, **self.values(number)} for name in self.ids()]
        assert self.client.ids(f'{self.text} matches "change{number}of"') == self.ids()
        return number

    def verify(self):
        """The change that was under way may be there or not, but no part of it."""
        number = self.stored()
        assert number in (self.answered, self.answered + 1), self.name
        assert self.client.revision() >= self.revision
        self.answered = number


class Patcher(Writer):
    def ids(self):
        return [self.name]

    def change(self, number):
        return self.client.write(self.name, self.values(number))


class Importer(Writer):
    def ids(self):
        return [f"{self.name}{i}" for i in range(GROUP)]

    def change(self, number):
        values = self.values(number)
        return self.client.import_records({"id": name, **values} for name in self.ids())["revision"]


class Updater(Importer):
    def prepare(self):
        super().change(0)

    def change(self, number):
        update = {"update": self.values(number), "where": f"has {self.number}"}
        return self.client.post("/v1/update", update).ok().json["revision"]


class Uploader(Writer):
    """Each of its files takes more than one commit."""

    pause = 0.1

    def prepare(self):
        self.client.make_tag(f"{self.name}/file", "binary")
        self.url = object_url(self.name, f"{self.name}/file")

    def change(self, number):
        return self.client.put(self.url, body=b"%010d" % number * 500_000,
                               headers={"Content-Type": "a/b"}).ok().json["revision"]

    def stored(self):
        content = self.client.get(self.url).ok().body
        assert content == content[:10] * 500_000
        return int(content[:10])


def crash(server, writers, delay):
    with ThreadPoolExecutor(len(writers)) as threads:
        running = [threads.submit(writer.run) for writer in writers]
        time.sleep(delay)
        server.kill()
    for outcome in running:
        outcome.result()


def test_a_kill_loses_no_answered_write_and_halves_none(start_server):
    dice = random.Random(SEED)
    changes = 0
    for _ in range(LENGTH):
        server = start_server(log_requests=False)
        writers = [kind(server, f"w{i}") for i, kind in
                   enumerate([Patcher, Patcher, Patcher, Importer, Updater, Uploader])]
        for _ in range(ROUNDS_IN_STORE):
            crash(server, writers, dice.uniform(0, 0.3))
            assert files_in(server.data) == STORE_FILES
            server.check()
            server.restart()
            for writer in writers:
                writer.verify()
        changes += sum(writer.changes for writer in writers)
        server.close()
        shutil.rmtree(server.data)
    print(f"{LENGTH * ROUNDS_IN_STORE} kills among {changes} answered changes")
    assert changes > 0
