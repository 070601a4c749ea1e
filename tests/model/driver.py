"""Makes random changes to a server and to the reference alike, and compares them after each."""

import collections
import random

from harness import object_url, tag_url

from . import checks, values, wire
from .queries import OPERATORS, Queries
from .reference import Edit, Reference, Tag

ZONE_OBJECTS = 32_000
TAGS = [Tag(f"{'many' if many else 'one'}/{kind}", kind, many)
        for kind in OPERATORS for many in (False, True) if not (many and kind == "binary")]
TEXT_TAGS = [tag for tag in TAGS if tag.kind == "string"]

# Every kind of change, as often as it should come up.
STEPS = ["write_object", "write_object", "write_value", "remove_object", "write_burst",
         "write_big_set", "update", "update", "delete", "import_records", "import_records",
         "drop_tag", "restart"]


def define(admin, tag):
    admin.make_tag(tag.path, tag.kind, many=tag.many)


def define_all(admin):
    """Gives the reference for a server that has the tags and no values."""
    for tag in TAGS:
        define(admin, tag)
    return Reference(TAGS, admin.revision())


class Driver:
    """`batch` is the most records that a random import brings."""

    def __init__(self, server, reference, batch):
        self.server = server
        self.admin = server.admin
        self.reference = reference
        self.batch = batch
        self.dice = None
        self.ids = []
        self.touched = {}  # path: the values that the last step set or replaced

    def run(self, step, seed, *arguments):
        self.dice, self.touched = random.Random(seed), {}
        self.ids = list(self.reference.seen)
        getattr(self, step)(*arguments)
        self.ask(3)

    def queries(self):
        return Queries(self.dice, self.reference, self.pick_id, list(self.touched), self.touched)

    def ask(self, count):
        for _ in range(count):
            checks.check_query(self.admin, self.reference, self.queries())

    def pick_place(self):
        """Anywhere in the default order, but often by the edge of a zone, or the end."""
        size = len(self.ids)
        if self.dice.random() < 0.6:
            return self.dice.randrange(size + 1)
        edge = self.dice.choice([*range(0, size, ZONE_OBJECTS), size])
        return min(max(edge + self.dice.randint(-3, 2), 0), size)

    def pick_id(self):
        place = self.pick_place()
        if place < len(self.ids):
            return self.ids[place]
        stem = self.dice.choice(["new", "NEW", "Straße/", "鲸 ", "https://example.org/" + "x" * 600])
        return f"{stem}{self.dice.randrange(len(self.ids) + 10)}"

    def style(self, tag, bulky=True):
        return values.style(self.dice, tag.kind, self.pick_id, bulky)

    def edit(self, tag, object_id, draw):
        dice, there = self.dice, self.reference.columns[tag.path].get(object_id, ())
        if dice.random() < 0.05:
            return Edit(there)
        if not tag.many:
            return Edit((draw(),))
        add = tuple(draw() for _ in range(dice.choice([0, 1, 1, 1, 2, 3, 6])))
        if dice.random() < 0.7:
            return Edit(add)
        return Edit(add, tuple(value for value in (*there[::2], draw()) if value not in add), True)

    def edits(self, tags, object_id):
        return {tag.path: Edit() if self.dice.random() < 0.2
                else self.edit(tag, object_id, self.style(tag)) for tag in tags}

    def spell(self, edits):
        return {path: wire.edit_in(self.reference.tags[path], edit) for path, edit in edits.items()}

    def expect(self, records, reply):
        """Applies what the server has just taken, and counts the objects that it altered."""
        for object_id in [*records][:3] + [*records][-3:]:
            for path, edit in records[object_id].items():
                there = self.reference.columns[path].get(object_id, ())
                self.touched.setdefault(path, []).extend([*there[:3], *edit.add[:3]])
        altered = self.reference.write(records)
        assert reply["revision"] == self.reference.revision, reply
        return altered

    def patch(self, object_id, edits):
        reply = self.admin.patch(object_url(object_id), self.spell(edits))
        self.expect({object_id: edits}, reply.ok().json)

    def load(self, records):
        reply = self.admin.import_records({"id": object_id, **self.spell(edits)}
                                          for object_id, edits in records.items())
        self.expect(records, reply)

    def records(self, ids, tags, coverage=1.0):
        """Gives each tag runs of its own length, density and style. `coverage` thins the runs."""
        dice, records = self.dice, collections.defaultdict(dict)
        for tag in tags:
            start = 0
            while start < len(ids):
                run = ids[start:start + dice.choice([5, 60, 600, 1500, 9000])]
                start += len(run)
                density = dice.choice([1, 1, 0.9, 0.3, 0.01]) if dice.random() < coverage else 0.002
                draw = self.style(tag, bulky=len(run) * density <= 600)
                for object_id in run:
                    if dice.random() < density:
                        records[object_id][tag.path] = self.edit(tag, object_id, draw)
        return {object_id: {path: edit for path, edit in records[object_id].items()
                            if edit != Edit() or self.reference.tags[path].many}
                for object_id in ids}

    def populate(self, count):
        """The first import. Two tags are on every object: one of a byte, and one of few words."""
        self.ids = [f"o{n * 7919 % count}" for n in range(count)]
        records = self.records(self.ids, TAGS, coverage=min(1, 4000 / count))
        for edits in records.values():
            edits.setdefault("one/integer", Edit((self.dice.randrange(200),)))
            edits.setdefault("one/string", Edit((values.word(self.dice),)))
        self.load(records)

    def write_object(self):
        for _ in range(5):
            object_id = self.pick_id()
            tags = self.dice.sample(TAGS, self.dice.choice([1, 2, 4, len(TAGS)]))
            self.patch(object_id, self.edits(tags, object_id))
            checks.check_object(self.admin, self.reference, object_id)

    def write_value(self):
        object_id, tag = self.pick_id(), self.dice.choice(TAGS)
        edit, url = self.edit(tag, object_id, self.style(tag)), object_url(object_id, tag.path)
        if object_id in self.reference.columns[tag.path] and self.dice.random() < 0.5:
            edit, reply = Edit(), self.admin.delete(url)
        elif tag.kind == "binary":
            edit = Edit((self.style(tag)(),))
            reply = self.admin.put(url, body=edit.add[0].content,
                                   headers={"Content-Type": edit.add[0].mime})
        elif edit == Edit():
            return
        else:
            reply = self.admin.put(url, wire.edit_in(tag, edit))
        self.expect({object_id: {tag.path: edit}}, reply.ok().json)
        checks.check_object(self.admin, self.reference, object_id)

    def remove_object(self):
        for object_id in sorted({self.pick_id() for _ in range(5)} & self.reference.objects()):
            self.expect({object_id: {tag.path: Edit() for tag in TAGS}},
                        self.admin.delete(object_url(object_id)).ok().json)
            checks.check_object(self.admin, self.reference, object_id)

    def write_burst(self):
        """Enough small writes, close together, to split blocks and to merge a word index."""
        dice, first = self.dice, max(self.pick_place() - 20, 0)
        neighbours = self.ids[first:first + dice.choice([40, 400])] or ["first"]
        tags = dict.fromkeys([dice.choice(TEXT_TAGS), dice.choice(TAGS)])
        for number in range(1, min(self.batch, 200)):
            object_id = dice.choice(neighbours)
            self.patch(object_id, self.edits(tags, object_id))
            if number % 50 == 0:
                self.ask(2)

    def write_big_set(self):
        """A set that is bigger than a block, and then an edit of it."""
        object_id, tag = self.pick_id(), self.dice.choice([tag for tag in TAGS if tag.many])
        styles = [self.style(tag, bulky=False) for _ in range(4)]
        self.patch(object_id, {tag.path: Edit(tuple(draw() for draw in styles * 400))})
        self.ask(1)
        self.patch(object_id, {tag.path: self.edit(tag, object_id, styles[0])._replace(keep=True)})
        checks.check_object(self.admin, self.reference, object_id)

    def change_matches(self, url, fields, edits):
        queries = self.queries()
        query = queries.bounded()
        while len(matches := self.reference.matches(query)) > 4 * self.batch:
            query = ("and", query, queries.unbounded(0))
        fields = {**fields, **wire.query_fields(query, self.reference.tags, self.dice)}
        rehearsal = self.admin.post(url, {**fields, "dry_run": True}).ok().json
        reply = self.admin.post(url, {**fields, "expect": len(matches)}).ok().json
        altered = self.expect(dict.fromkeys(self.reference.ordered(matches), edits), reply)
        for answer in rehearsal, reply:
            assert (answer["matched"], answer["changed"]) == (len(matches), altered), fields

    def update(self):
        edits = self.edits(self.dice.sample(TAGS, self.dice.randint(1, 3)), self.pick_id())
        self.change_matches("/v1/update", {"update": self.spell(edits)}, edits)

    def delete(self):
        paths = [tag.path for tag in self.dice.sample(TAGS, self.dice.choice([1, 3, len(TAGS)]))]
        self.change_matches("/v1/delete", {"delete": paths}, dict.fromkeys(paths, Edit()))

    def import_records(self):
        """Into a stretch of old objects, or scattered ones, and some new ones."""
        dice, count = self.dice, self.dice.randint(1, self.batch)
        first = max(self.pick_place() - count // 2, 0)
        ids = dice.choice([self.ids[first:first + count], [self.pick_id() for _ in range(count)]])
        ids += [f"o{len(self.ids) + n}" for n in range(dice.choice([1, count // 2]))]
        if dice.random() < 0.3:
            dice.shuffle(ids)
        self.load(self.records(list(dict.fromkeys(ids or ["first"])), dice.sample(TAGS, 4)))

    def drop_tag(self):
        """The new tag of the same name must start empty, and then fill up."""
        tag = self.dice.choice(TAGS)
        self.touched[tag.path] = [members[0] for members
                                  in list(self.reference.columns[tag.path].values())[:5]]
        self.admin.delete(tag_url(tag.path), query={"force": True}).ok()
        define(self.admin, tag)
        self.reference.drop_and_define_again(tag.path)
        self.ask(1)
        first = max(self.pick_place() - self.batch // 2, 0)
        self.load(self.records(self.ids[first:first + self.batch] or ["first"], [tag]))

    def restart(self):
        if self.dice.random() < 0.5:
            self.server.kill()
        self.server.restart()
