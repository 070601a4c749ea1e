"""Clients that write through one node while things fail, and remember what they were told.

Each write carries a mark of its own, so the history shows whether it was made, and how often.
"""

import hashlib
import itertools
import random
from collections import Counter

from harness import ADMIN_TOKEN, CUT_OFF, object_url

from .rig import is_in_doubt

GROUP = 70


def history(client, object_id, tag):
    """[(revision, new value)], oldest first."""
    edits = client.get(f"/v1/history/{object_id}", query={"limit": 100_000}).ok().json
    assert edits["next"] is None
    return [(edit["revision"], edit["new"]) for edit in reversed(edits["history"])
            if edit["tag"] == tag]


class Writer:
    """All the writers of a kind write the same object, so a write made twice shows twice."""

    pause = 0.05
    tag = "t/mark"

    def __init__(self, node, peer):
        self.node = node
        self.client, self.reader = node.client(ADMIN_TOKEN), peer.client(ADMIN_TOKEN)
        self.answered, self.in_doubt, self.refused = {}, set(), set()

    def run(self, enough):
        for number in itertools.count():
            if enough.wait(self.pause):
                return
            mark = f"{self.node.name}.{number}"
            try:
                reply = self.write(mark)
            except ConnectionRefusedError:
                continue
            except CUT_OFF:
                self.in_doubt.add(self.shown(mark))
                continue
            if reply is not None:
                self.note(self.shown(mark), reply)

    def shown(self, mark):
        """The mark as the history has it."""
        return mark

    def note(self, mark, reply):
        if reply.status in (412, 503):
            (self.in_doubt if is_in_doubt(reply) else self.refused).add(mark)
        else:
            self.answered[mark] = reply.ok().json["revision"]

    @classmethod
    def marks(cls, client):
        return history(client, cls.target, cls.tag)

    @classmethod
    def verify(cls, client, writers):
        stored = cls.marks(client)
        doubled = [mark for mark, times in Counter(mark for _, mark in stored).items() if times > 1]
        assert not doubled, f"{cls.__name__}: doubled"
        revisions = {mark: revision for revision, mark in stored}
        for writer in writers:
            found = {mark: revisions.pop(mark, "lost") for mark in writer.answered}
            assert found == writer.answered, cls.__name__
            assert not writer.refused & revisions.keys(), f"{cls.__name__}: refused, but made"
            for mark in writer.in_doubt:
                revisions.pop(mark, None)
        assert not revisions, f"{cls.__name__}: made by nobody"


class Patcher(Writer):
    """Reads each write back through another node."""

    target = "patched"

    def write(self, mark):
        return self.client.patch(object_url(self.target), {self.tag: mark})

    def note(self, mark, reply):
        super().note(mark, reply)
        if mark not in self.answered:
            return
        revision = self.answered[mark]
        try:
            read = self.reader.get(f"/v1/changes/{revision}", query={"min_revision": revision})
        except CUT_OFF:
            return
        if read.status != 503:
            assert [edit["new"] for edit in read.ok().json["edits"]] == [mark]


class Incrementer(Writer):
    target = "counter"

    def write(self, mark):
        read = self.client.get(object_url(self.target))
        if read.status == 503:
            return None
        return self.client.patch(object_url(self.target),
                                 {"t/n": read.ok().json["t/n"] + 1, self.tag: mark},
                                 headers={"If-Match": read.headers["ETag"]})

    @classmethod
    def verify(cls, client, writers):
        super().verify(client, writers)
        marked = [revision for revision, _ in cls.marks(client)]
        assert history(client, cls.target, "t/n")[1:] == list(zip(marked, itertools.count(1)))


class Importer(Writer):
    """Each import is larger than a message."""

    pause = 1
    target = "imported-0"

    def write(self, mark):
        dice = random.Random(mark)
        rows = [f"imported-{i},{mark},{dice.randbytes(2000).hex()}\n" for i in range(GROUP)]
        return self.client.post("/v1/import?format=csv", body="id,t/mark,t/text\n" + "".join(rows))

    @classmethod
    def verify(cls, client, writers):
        super().verify(client, writers)
        whole = cls.marks(client)
        for i in range(GROUP):
            assert history(client, f"imported-{i}", cls.tag) == whole


class Uploader(Writer):
    pause = 1
    target, tag = "uploaded", "t/file"

    def content(self, mark):
        return random.Random(mark).randbytes(300_000)

    def shown(self, mark):
        return hashlib.sha256(self.content(mark)).hexdigest()

    def write(self, mark):
        return self.client.put(object_url(self.target, self.tag), body=self.content(mark),
                               headers={"Content-Type": "a/b"})

    @classmethod
    def marks(cls, client):
        return [(revision, value["sha256"]) for revision, value in super().marks(client)]


KINDS = [Patcher, Incrementer, Importer, Uploader]
