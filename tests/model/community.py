"""A store in which several people tag the same things, some in private, and its random history.

Values are few and small, so that they often tie and never overflow.
"""

import datetime

from harness import object_url, tag_url

from . import wire
from .driver import ZONE_OBJECTS
from .expressions import EPOCH, SECOND, View
from .reference import Edit, Reference, Tag

USERS = ["ann", "bob", "cy"]

# Each with who may read it besides the admin and its owner, or None if it is public.
# Tags that share a name differ in type on purpose.
READERS = {
    Tag("lib/title", "string", False): None,
    Tag("lib/genres", "string", True): None,
    Tag("lib/pages", "integer", False): None,
    Tag("lib/sizes", "integer", True): None,
    Tag("lib/price", "float", False): None,
    Tag("lib/weight", "float", False): None,
    Tag("lib/added", "datetime", False): None,
    Tag("lib/due", "datetime", True): None,
    Tag("lib/loan", "duration", False): None,
    Tag("lib/lent", "boolean", False): None,
    Tag("lib/author", "link", False): None,
    Tag("lib/cites", "link", True): None,
    Tag("lib/cost", "integer", False): ["ann"],
    Tag("lib/source", "link", True): ["bob"],
    Tag("lib/rating", "string", False): None,
    Tag("ann/rating", "integer", False): None,
    Tag("bob/rating", "float", False): ["ann"],
    Tag("cy/rating", "integer", True): [],
    Tag("club/rating", "float", True): None,
    Tag("ann/shelf", "string", False): [],
    Tag("bob/shelf", "string", True): None,
    Tag("cy/shelf", "integer", False): ["bob"],
    Tag("club/shelf", "string", False): ["bob", "cy"],
    Tag("ann/read", "datetime", False): None,
    Tag("bob/read", "boolean", False): [],
    Tag("cy/read", "datetime", True): ["ann"],
    Tag("club/read", "duration", False): None,
    Tag("ann/likes", "link", True): [],
    Tag("cy/likes", "link", False): None,
}

# These are defined part of the way through a history, so only wildcards ask about them.
LATECOMERS = {Tag("late/rating", "integer", False): None, Tag("late/shelf", "string", True): ["cy"]}

# The one tag whose floats are not whole quarters. Its sums are wrong unless they are exact.
UNTIDY = "lib/weight"
WEIGHTS = [0.1, 0.2, 0.3, 2.675, -0.7, 1e-9, 1e15, -1e15, 123456.789]

TEXTS = ["", "sea", "Sea", "SEA", " sea ", "season", "to-read", "whale", "The Whale", "café",
         "Cafe", "Éire", "Кит", "白鲸", "🐋", 'a "b"', "12", "-3", "ann", "bob"]

# Beside the turn of a year, a leap day, and changes of the clocks.
INSTANTS = [int((datetime.datetime.fromisoformat(text + "+00:00") - EPOCH).total_seconds())
            for text in ("2020-12-31T23:30", "2020-02-29T12:00", "2021-03-28T01:00",
                         "2021-11-07T06:00", "2021-07-01T00:00")]


def random_value(dice, kind):
    match kind:
        case "integer":
            return dice.randint(0, 5) if dice.random() < 0.8 else dice.randint(-40, 40)
        case "float":
            return dice.randint(-4, 20) / 4
        case "string":
            return dice.choice(TEXTS)
        case "boolean":
            return dice.random() < 0.5
        case "duration":
            return dice.randint(-2, 6) * dice.choice([1, 1800, wire.DAY])
    seconds = dice.choice(INSTANTS) + dice.randint(-3, 3) * dice.choice([0, 1800, wire.DAY])
    return seconds * SECOND + dice.choice([0, 0, 0, 250_000])


class Community:
    """`past` has a copy of the reference for each revision that changed a value."""

    def __init__(self, server, dice, count, zones=1):
        self.admin, self.dice = server.admin, dice
        self.clients = {name: server.make_user(name) for name in USERS}
        self.clients.update({"admin": server.admin, None: server.client()})
        self.readers = {}
        self.reference = Reference([*READERS, *LATECOMERS], 0)
        self.define(READERS)
        self.ids = [f"o{n * 7919 % count}" for n in range(count)]
        self.past = []
        self.populate(zones)

    def define(self, tags):
        for tag, readers in tags.items():
            self.admin.make_tag(tag.path, tag.kind, many=tag.many, private=readers is not None,
                                readers=readers or [], writers=USERS if readers is None else [])
        self.readers.update(tags)
        self.reference.revision = self.admin.revision()

    def change_readers(self):
        for tag, readers in self.readers.items():
            if readers is not None:
                self.readers[tag] = self.dice.sample(USERS, self.dice.randrange(3))
                self.admin.patch(tag_url(tag.path), {"readers": self.readers[tag]}).ok()
        self.reference.revision = self.admin.revision()

    def view(self, caller, reference=None):
        """Of the present, or of a copy from the past. Either way the rights are today's."""
        return View(reference or self.reference, caller, [
            tag.path for tag, readers in self.readers.items()
            if readers is None or caller in ("admin", tag.path.partition("/")[0], *readers)])

    def pick_id(self):
        """Often one of a few, so that many links meet there. Some never have a value."""
        luck = self.dice.random()
        if luck < 0.06:
            return f"nobody{self.dice.randrange(3)}"
        return self.dice.choice(self.ids[::len(self.ids) // 12] if luck < 0.3 else self.ids)

    def edit(self, tag):
        def draw():
            if tag.path == UNTIDY:
                return self.dice.choice(WEIGHTS)
            return self.pick_id() if tag.kind == "link" else random_value(self.dice, tag.kind)

        return Edit(tuple(draw() for _ in range(self.dice.randint(1, 3) if tag.many else 1)))

    def spell(self, edits):
        return {path: wire.edit_in(self.reference.tags[path], edit) for path, edit in edits.items()}

    def expect(self, records, reply):
        """Applies what the server has just taken, and counts the objects that it altered."""
        altered = self.reference.write(records)
        assert reply["revision"] == self.reference.revision, reply
        if altered:
            self.past.append(self.reference.copy())
        return altered

    def load(self, records):
        self.expect(records, self.admin.import_records(
            {"id": object_id, **self.spell(edits)} for object_id, edits in records.items()))

    def record(self):
        """Some objects have only private values, and so do not exist for everybody."""
        dice = self.dice
        private = [tag for tag, readers in READERS.items() if readers is not None]
        tags = private if dice.random() < 0.15 else list(READERS)
        share = dice.choice([0.1, 0.5, 0.9])
        return {tag.path: self.edit(tag)
                for tag in tags if dice.random() < share} or {tags[0].path: self.edit(tags[0])}

    def populate(self, zones):
        """Objects whose only tag is then dropped spread the others over the zones."""
        everybody = self.ids
        for zone in range(zones):
            if zone:
                self.admin.make_tag("lib/filler", "boolean")
                self.admin.import_records({"id": f"filler{zone}-{n}", "lib/filler": True}
                                          for n in range(ZONE_OBJECTS - 200))
                self.admin.delete(tag_url("lib/filler"), query={"force": True}).ok()
                self.reference.revision = self.admin.revision()
            self.ids = everybody[:len(everybody) * (zone + 1) // zones]
            self.load({object_id: self.record()
                       for object_id in self.ids[len(everybody) * zone // zones:]})
        del self.past[:-1]

    def step(self):
        """One write: mostly of a value or two, so that nothing else can wake a watch."""
        dice, tags, luck = self.dice, list(self.readers), self.dice.random()
        object_id = self.pick_id().replace("nobody0", "newcomer")
        if luck < 0.1 and object_id in self.reference.objects():
            self.expect({object_id: {tag.path: Edit() for tag in tags}},
                        self.admin.delete(object_url(object_id)).ok().json)
        elif luck < 0.45:
            tag = dice.choice(tags)
            self.load({object_id: {tag.path: self.edit(tag)}
                       for object_id in dice.sample(self.ids, 12)})
        else:
            edits = {tag.path: Edit() if dice.random() < 0.3 else self.edit(tag)
                     for tag in dice.sample(tags, dice.choice([1, 2, 8]))}
            self.expect({object_id: edits},
                        self.admin.patch(object_url(object_id), self.spell(edits)).ok().json)
