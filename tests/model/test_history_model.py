"""The model's random changes, with undos and purges among them. The journal here is a plain list of
differences between the reference's states, and the server's history must agree with it."""

import random

import pytest

from harness import quote, tag_url

from . import LENGTH, SEED, checks, wire
from .driver import STEPS, TAGS, ZONE_OBJECTS, Driver, define_all
from .reference import Edit

OWN_STEPS = ["undo"] * 6 + ["undo_the_last_few", "undo_the_last_few", "purge", "drop_and_revive"]
MOST_READ = 1500  # Of one listing's items.


class Historian(Driver):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.journal = {}  # revision: {(path, id): (old, new)}
        self.purged = {}  # revision: how many of its edits are gone

    def expect(self, records, reply):
        columns = self.reference.columns
        before = {(path, object_id): columns[path].get(object_id, ())
                  for object_id, edits in records.items() for path in edits}
        altered = super().expect(records, reply)
        if altered:
            self.journal[self.reference.revision] = {
                (path, object_id): (old, new) for (path, object_id), old in before.items()
                if (new := columns[path].get(object_id, ())) != old}
        return altered

    def in_order(self, revision):
        return sorted(self.journal[revision], key=lambda key: (key[0], self.reference.seen[key[1]]))

    def undo(self, revision=None):
        revision = revision or self.dice.choice(list(self.journal)[-self.dice.choice([3, 30, 0]):])
        url, edits = f"/v1/changes/{revision}/undo", self.journal[revision]
        if not edits:
            self.admin.post(url).problem(404)
            return
        conflicts = {(path, object_id) for (path, object_id), (_, new) in edits.items()
                     if self.reference.columns[path].get(object_id, ()) != new}
        if conflicts:
            problem = self.admin.post(url).problem(409, "conflict")
            named = {(conflict["tag"], conflict["id"]) for conflict in problem["conflicts"]}
            assert problem["conflict_count"] == len(conflicts)
            assert named <= conflicts and len(named) == min(len(conflicts), 100)
        records = {}
        for (path, object_id), (old, _) in edits.items():
            records.setdefault(object_id, {})[path] = Edit(old)
        reply = self.admin.post(url, {"force": bool(conflicts)}).ok().json
        assert reply["changed"] == self.expect(records, reply)
        assert reply["skipped"] == self.purged.get(revision, 0)

    def undo_the_last_few(self):
        for revision in list(self.journal)[:-5:-1]:
            self.undo(revision)

    def drop_and_revive(self):
        path = self.dice.choice([tag.path for tag in TAGS if self.reference.columns[tag.path]]
                                or [None])
        if path:
            reply = self.admin.delete(tag_url(path), query={"force": True}).ok().json
            self.expect({object_id: {path: Edit()} for object_id in self.reference.columns[path]},
                        reply)
            self.check_change(reply["revision"])
            self.undo(reply["revision"])

    def purge(self):
        object_id, count = self.pick_id(), 0
        for revision, edits in self.journal.items():
            for tag in TAGS:
                if edits.pop((tag.path, object_id), None):
                    self.purged[revision] = self.purged.get(revision, 0) + 1
                    count += 1
        self.reference.revision += bool(count)
        assert self.admin.delete("/v1/history/" + quote(object_id)).ok().json == {
            "purged": count, "revision": self.reference.revision}
        self.check_history(object_id)

    def read(self, url, name, count):
        """The first items of a listing that should have `count`."""
        items, query = [], {"limit": self.dice.choice([7, 100, 1000])}
        while len(items) < MOST_READ:
            page = self.admin.get(url, query=query).ok().json
            items += page[name]
            assert (page["next"] is None) == (len(items) == count), url
            if page["next"] is None:
                break
            query = {"limit": self.dice.choice([30, 1000]), "after": page["next"]}
        return items

    def assert_edit(self, shown, revision, path, object_id):
        tag = self.reference.tags[path]
        assert shown["tag"] == path
        for side, values in zip(["old", "new"], self.journal[revision][path, object_id]):
            found = None if shown[side] is None else wire.padded(tag.kind, shown[side])
            assert found == (wire.values_out(tag, values) if values else None), (revision, shown)

    def check_change(self, revision):
        keys = self.in_order(revision)
        shown = self.read(f"/v1/changes/{revision}", "edits", len(keys)) if keys else []
        for edit, (path, object_id) in zip(shown, keys):
            assert edit["id"] == object_id
            self.assert_edit(edit, revision, path, object_id)

    def check_history(self, object_id):
        paths = sorted(self.reference.tags)
        keys = [(revision, path) for revision, edits in reversed(self.journal.items())
                for path in paths if (path, object_id) in edits]
        shown = self.read("/v1/history/" + quote(object_id), "history", len(keys))
        for edit, (revision, path) in zip(shown, keys):
            assert edit["revision"] == revision
            self.assert_edit(edit, revision, path, object_id)

    def check_list(self):
        expected = [(revision, sorted({path for path, _ in edits}), len({key[1] for key in edits}))
                    for revision, edits in self.journal.items() if edits]
        shown = self.read("/v1/changes", "changes", len(expected))
        assert [(change["revision"], change["tags"], change["objects"])
                for change in shown] == expected[:len(shown)]


@pytest.mark.parametrize("objects, batch, rounds", [
    pytest.param(ZONE_OBJECTS + 3000, 1500, 1, id="zones"),
    pytest.param(300, 60, 3, id="few"),
])
def test_history_agrees_with_the_reference(server, objects, batch, rounds):
    dice = random.Random(f"{SEED} {objects}")
    driver = Historian(server, define_all(server.admin), batch)
    driver.run("populate", dice.random(), objects)
    steps = [step for step in STEPS + OWN_STEPS if step != "drop_tag"] * rounds * LENGTH
    for step in dice.sample(steps, len(steps)):
        driver.run(step, dice.random())
        driver.check_change(dice.choice(list(driver.journal)[-dice.choice([1, 0]):]))
        driver.check_history(driver.pick_id())
    driver.check_list()
    checks.check_everything(server.admin, driver.reference)
    server.check()
