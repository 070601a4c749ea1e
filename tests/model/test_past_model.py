"""Reads with `at`, held against copies of the reference that were taken along a random history."""

import random

import pytest

from . import LENGTH, SEED, checks
from .driver import STEPS, ZONE_OBJECTS, define_all
from .queries import Queries
from .test_history_model import OWN_STEPS, Historian


class ClientAt:
    """A client whose reads all name one revision."""

    def __init__(self, client, revision):
        self.client, self.at = client, {"at": revision}

    def get(self, url):
        return self.client.get(url, query=self.at)

    def post(self, url, fields):
        return self.client.post(url, {**fields, **self.at})

    def select(self, **fields):
        return self.client.select(**fields, **self.at)


class Archivist(Historian):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.snapshots = [(self.reference.copy(), {})]  # Each with what the next step touched.
        self.compared = 0

    def run(self, step, seed, *arguments):
        columns = dict(self.reference.columns)
        super().run(step, seed, *arguments)
        self.snapshots[-1][1].update(self.touched)
        # The past has today's schema, in which a tag that was dropped and defined again is new.
        for path, column in self.reference.columns.items():
            for snapshot, _ in self.snapshots if column is not columns[path] else ():
                snapshot.columns[path] = {}
        self.snapshots.append((self.reference.copy(), {}))

    def is_purged(self, snapshot):
        return snapshot.revision < max(self.purged, default=0)

    def check_past(self, snapshot, touched):
        client = ClientAt(self.admin, snapshot.revision)
        if self.is_purged(snapshot):
            client.post("/v1/select", {}).problem(410, "gone")
            return
        self.compared += 1
        for _ in range(4):
            queries = Queries(self.dice, snapshot, self.pick_id, list(touched), touched)
            checks.check_query(client, snapshot, queries)
        edited = [object_id for revision, edits in self.journal.items()
                  if revision > snapshot.revision for _, object_id in list(edits)[:20]]
        for object_id in [self.pick_id(), *self.dice.sample(edited, min(len(edited), 2))]:
            checks.check_object(client, snapshot, object_id)

    def check_export(self, snapshot):
        records = ClientAt(self.admin, snapshot.revision).get("/v1/export").ok().records
        paths = [path for path, tag in snapshot.tags.items() if tag.kind != "binary"]
        found = [{key: value for key, value in record.items() if key in ("id", *paths)}
                 for record in records if "id" in record]
        ids = snapshot.ordered(snapshot.objects())
        checks.assert_objects(snapshot, found, ids, paths, "export")


@pytest.mark.parametrize("objects, batch, rounds, purges", [
    pytest.param(ZONE_OBJECTS + 3000, 1500, 1, False, id="zones"),
    pytest.param(300, 60, 3, False, id="few"),
    pytest.param(30, 20, 3, True, id="purges"),
])
def test_the_past_agrees_with_the_reference(server, objects, batch, rounds, purges):
    dice = random.Random(f"{SEED} {objects}")
    driver = Archivist(server, define_all(server.admin), batch)
    driver.run("populate", dice.random(), objects)
    # Undoing a change is modelled only while its tags stay, so they are dropped last.
    steps = [step for step in STEPS + OWN_STEPS
             if step != "drop_tag" and (purges or step != "purge")] * rounds * LENGTH
    for step in dice.sample(steps, len(steps)) + ["drop_tag"] * 2:
        driver.run(step, dice.random())
        # One revision is read again and again, while the store moves on from it.
        for past in driver.snapshots[1], driver.snapshots[-2], dice.choice(driver.snapshots):
            driver.check_past(*past)
    readable = [snapshot for snapshot, _ in driver.snapshots if not driver.is_purged(snapshot)]
    for snapshot in readable[1], dice.choice(readable):
        driver.check_export(snapshot)
    assert driver.compared > len(steps)
