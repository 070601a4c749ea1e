"""Random expressions, asked by people who may read different tags, and held to expressions.py.

MODEL_SEED and MODEL_LENGTH work as in test_model.py.
"""

import itertools
import random

import pytest

from harness import object_url
from watcher import Watcher

from . import LENGTH, SEED, answers, spelling
from .community import LATECOMERS, READERS, USERS, Community
from .questions import Questions
from .reference import Edit

CALLERS = [*USERS, "admin", None]
PUBLIC_TAGS = [tag for tag, readers in READERS.items() if readers is None]


@pytest.fixture
def open_community(start_server, request):
    def open_one(objects, zones=1, **settings):
        dice = random.Random(f"{SEED} {request.node.name}")
        return Community(start_server(anonymous_read=True, **settings), dice, objects, zones)

    return open_one


class Asker:
    """A random caller, who asks about the present, or about a copy of the reference with `at`."""

    def __init__(self, community, past=None):
        self.dice = community.dice
        self.view = community.view(self.dice.choice(CALLERS), past)
        self.client = community.clients[self.view.caller]
        self.questions = Questions(self.dice, self.view)
        self.at = {"at": past.revision} if past else {}

    def check_pages(self, url, member, asked, rows, show):
        """Follows the cursors for a few pages of random sizes."""
        fields = {**spelling.request(self.dice, asked), **self.at}
        done = 0
        for _ in range(4):
            fields.update(limit=self.dice.choice([1, 3, 10, 40]), count=self.dice.random() < 0.5)
            context = f"{self.view.caller} asked {fields}"
            reply = self.client.post(url, fields)
            assert reply.status == 200, f"{context}: {reply}"
            page, expected = reply.json, map(show, rows[done:done + fields["limit"]])
            for found, wanted in itertools.zip_longest(page[member], expected):
                assert found == wanted, context
            assert page.get("count") == (len(rows) if fields["count"] else None), context
            assert page["revision"] == self.view.revision, context
            done += fields["limit"]
            assert (page["next"] is not None) == (done < len(rows)), context
            if page["next"] is None:
                break
            fields["after"] = page["next"]
        return len(rows)

    def check_select(self):
        asked = self.questions.listing(self.dice.choice([0, 0, 1, 2]), 0.8)
        return self.check_pages("/v1/select", "objects", asked,
                                answers.listed(self.view, self.view.ids, asked),
                                lambda row: answers.shown_object(self.view, row, asked))

    def check_aggregate(self):
        asked = self.questions.aggregate()
        return self.check_pages("/v1/aggregate", "groups", asked, answers.groups(self.view, asked),
                                lambda group: group)

    def check_object(self):
        asked, row = self.questions.shape(2), self.dice.choice(self.view.ids)
        fields = {**spelling.Speller(self.dice, share_of_params=0).fields(asked), **self.at}
        found = self.client.get(object_url(row), query=fields).ok().json
        assert found == answers.shown_object(self.view, row, asked), (self.view.caller, fields)


SIZES = [pytest.param(50, 1, 300, id="few"), pytest.param(1500, 3, 30, id="zones")]


@pytest.mark.parametrize("check", [Asker.check_select, Asker.check_aggregate],
                         ids=["select", "aggregate"])
@pytest.mark.parametrize("objects, zones, rounds", SIZES)
def test_answers_agree_with_the_evaluator(open_community, objects, zones, rounds, check):
    community = open_community(objects, zones)
    sizes = []
    for _ in range(rounds * LENGTH):
        sizes.append(check(Asker(community)))
        if community.dice.random() < 0.1:
            community.step()
    assert sum(size > 1 for size in sizes) > len(sizes) / 3, "the questions find too little"


def test_one_object_agrees_with_the_evaluator(open_community):
    community = open_community(50)
    for _ in range(100 * LENGTH):
        Asker(community).check_object()


@pytest.mark.parametrize("objects, zones, rounds", [
    pytest.param(50, 1, 70, id="few"), pytest.param(400, 2, 15, id="zones")])
def test_the_past_is_read_under_the_rights_of_today(open_community, objects, zones, rounds):
    community = open_community(objects, zones)
    for number in range(rounds * LENGTH):
        for _ in range(3):
            community.step()
        if number == rounds // 3:
            community.define(LATECOMERS)
        if number % 10 == 9:
            community.change_readers()
        asker = Asker(community, community.dice.choice(community.past))
        asker.check_select()
        asker.check_aggregate()
        asker.check_object()


def test_updates_and_deletes_change_just_what_matches(open_community):
    community = open_community(50)
    dice = community.dice
    for _ in range(100 * LENGTH):
        view = community.view(dice.choice([*USERS, "admin"]))
        where, tag = Questions(dice, view).bounded(), dice.choice(PUBLIC_TAGS)
        if dice.random() < 0.7:
            edits = {tag.path: community.edit(tag)}
            url, fields = "/v1/update", {"update": community.spell(edits)}
        else:
            edits = {tag.path: Edit()}
            url, fields = "/v1/delete", {"delete": [tag.path]}
        fields.update(spelling.request(dice, {"where": where}))
        matches = view.matches(where)
        reply = community.clients[view.caller].post(url, fields).ok().json
        assert reply["matched"] == len(matches), (view.caller, fields)
        assert reply["changed"] == community.expect(dict.fromkeys(matches, edits), reply), fields
        everything, asked = community.view("admin"), {"select": [tag.path]}
        assert community.admin.select(**asked, limit=1000)["objects"] == [
            answers.shown_object(everything, row, asked) for row in everything.ids], fields
        community.load({row: community.record() for row in dice.sample(community.ids, 3)})


class Follower:
    """A watch. Its events must be the differences between its results, revision by revision."""

    def __init__(self, community, since):
        self.community = community
        self.caller = community.dice.choice(CALLERS)
        questions = Questions(community.dice, community.view(self.caller))
        self.asked = {"where": questions.bounded(), "select": questions.patterns()}
        self.fields = spelling.request(community.dice, self.asked)
        self.seen = since  # A place in community.past.
        self.watcher = Watcher(community.clients[self.caller],
                               since=community.past[since].revision, **self.fields)
        self.events = 0

    def catch_up(self):
        views = [self.community.view(self.caller, past) for past in self.community.past[self.seen:]]
        expected = answers.events(views, self.asked)
        found = ((event.name, event.data) for event in self.watcher.through(views[-1].revision))
        for event, wanted in itertools.zip_longest(found, expected):
            assert event == wanted, (self.caller, self.fields)
            self.events += 1
        self.seen = len(self.community.past) - 1


@pytest.mark.parametrize("objects, zones, watches", [
    pytest.param(24, 1, 40, id="few"), pytest.param(100, 2, 8, id="zones")])
def test_a_watch_sends_the_differences_between_results(open_community, objects, zones, watches):
    """Half of the watches are open while the writes come, and the others replay them afterwards."""
    community = open_community(objects, zones, watch_heartbeat=0.02, transfer_timeout=0)
    followers = [Follower(community, 0) for _ in range(watches // 2)]
    for number in range(60 * LENGTH):
        if number == 20:
            community.define(LATECOMERS)
        community.step()
        for follower in followers if number % 10 == 0 else ():
            follower.catch_up()
    followers += [Follower(community, 0) for _ in range(watches // 2)]
    for follower in followers:
        follower.catch_up()
        follower.watcher.close()
    assert sum(follower.events > 0 for follower in followers) > watches / 2
