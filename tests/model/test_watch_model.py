"""A select, and a watch from its revision, add up to what a new select gives.

Some watchers read after every step. The others fall far behind, and so replay long histories.
"""

import random

import pytest

from watcher import Watcher, apply

from . import LENGTH, SEED, wire
from .driver import STEPS, ZONE_OBJECTS, Driver, define_all

STEPS_THAT_KEEP_RIGHTS = [step for step in STEPS if step != "drop_tag"]


class Follower:
    def __init__(self, driver):
        queries, self.admin, self.dice = driver.queries(), driver.admin, driver.dice
        query = queries.bounded() if self.dice.random() < 0.9 else None
        self.fields = {name: value for name, value in
                       wire.query_fields(query, driver.reference.tags, self.dice).items() if value}
        self.fields["select"] = self.dice.choice(
            [[], ["*"], ["many/*"], [queries.path()], [queries.path()], ["one/string"]])
        self.diligence = self.dice.choice([1, 0.3, 0.05])
        self.result, revision = self.select()
        self.watcher = Watcher(self.admin, since=revision, **self.fields)
        self.events = 0

    def select(self):
        reply = self.admin.post("/v1/select", {**self.fields, "format": "ndjson"}).ok()
        return ({found["id"]: found for found in reply.records},
                int(reply.headers["Buffquill-Revision"]))

    def catch_up(self):
        expected, revision = self.select()
        for event in self.watcher.through(revision):
            apply(self.result, event)
            self.events += 1
            if self.dice.random() < 1 / (20 + self.events):
                self.watcher.connect()
        assert self.result == expected, self.fields


@pytest.mark.parametrize("objects, batch, steps", [
    pytest.param(ZONE_OBJECTS + 500, 600, 10, id="zones"),
    pytest.param(60, 30, 60, id="few"),
])
def test_events_add_up_to_a_new_select(start_server, objects, batch, steps):
    server = start_server(watch_heartbeat=0.001, max_header_bytes="4MiB", transfer_timeout=0)
    dice = random.Random(f"{SEED} {objects}")
    driver = Driver(server, define_all(server.admin), batch)
    driver.run("populate", dice.random(), objects)
    followers = [Follower(driver) for _ in range(400 // batch + 10)]
    for step in dice.choices(STEPS_THAT_KEEP_RIGHTS, k=steps * LENGTH):
        for follower in followers if step == "restart" else ():
            follower.watcher.close()
        driver.run(step, dice.random())
        for follower in followers:
            if step == "restart":
                follower.watcher.connect()
            if dice.random() < follower.diligence:
                follower.catch_up()
    for follower in followers:
        follower.catch_up()
        follower.watcher.close()
    assert sum(follower.events > 0 for follower in followers) > len(followers) / 3
