"""What a store should hold after some requests, worked out without buffquill.

Each method of Model notes one request that takes one revision, and its effect. Values are spelt as
replies spell them, but for a Blob.
"""

import base64
import collections
import hashlib

from harness import object_url, quote, tag_url

Request = collections.namedtuple("Request", "user method url value")
Change = collections.namedtuple("Change", "user kind edits")  # {(tag's number, id): (old, new)}
FIRST_TAG = 16


class Blob(collections.namedtuple("Blob", "mime content")):
    def sent(self):
        return {"mime": self.mime, "base64": base64.b64encode(self.content).decode()}

    def shown(self):
        return {"mime": self.mime, "size": len(self.content),
                "sha256": hashlib.sha256(self.content).hexdigest()}


def sent(value):
    return value.sent() if isinstance(value, Blob) else value


def shown(value):
    return value.shown() if isinstance(value, Blob) else value


class Model:
    def __init__(self):
        self.requests = {}  # By revision, as the changes are.
        self.changes = {1: Change("", "users", {})}  # The first start makes the admin.
        self.horizon = 0
        self.purged = collections.Counter()  # Edits erased, by revision.
        self.users = {"admin": True}
        self.tokens = {"initial": {"user": "admin", "read_only": False, "expires": None}}
        self.token_ids = {"initial": 1}  # With those that are gone.
        self.namespaces = {"admin": {"description": "", "iri": None, "admins": ["admin"]}}
        self.tags = {}  # By number, with the dropped ones.
        self.numbers = {}  # Of the tags that stand, by path.
        self.ids = {}  # Their numbers.
        self.values = {}  # By (tag's number, id).
        self.webhooks = {}

    @property
    def revision(self):
        return len(self.changes)

    def objects(self):
        """{id: {path: value}}, in the default order."""
        found = collections.defaultdict(dict)
        for (tag, object_id), value in self.values.items():
            found[object_id][self.tags[tag]["path"]] = value
        return {object_id: found[object_id] for object_id in sorted(found, key=self.ids.get)}

    def _number_ids(self, tag, object_id, value):
        seen = [object_id]
        if self.tags[tag]["type"] == "link":
            seen += value if self.tags[tag]["many"] else [value]
        for name in seen:
            self.ids.setdefault(name, len(self.ids))

    def _note(self, kind, method, url, value=None, user="admin", values=None):
        edits = {}
        for place, new in (values or {}).items():
            old = self.values.pop(place, None)
            if new is not None:
                self.values[place] = new
                self._number_ids(*place, new)
            if repr(old) != repr(new):  # Unlike ==, this tells the two zeros apart.
                edits[place] = old, new
        self.changes[self.revision + 1] = Change(user, kind, edits)
        self.requests[self.revision] = Request(user, method, url, value)
        return self.revision

    def user(self, name, admin=False):
        self.users[name] = admin
        self.namespaces.setdefault(name, {"description": "", "iri": None, "admins": [name]})
        self._note("users", "PUT", "/v1/users/" + quote(name), {"admin": admin})

    def delete_user(self, name):
        del self.users[name]
        self.tokens = {label: t for label, t in self.tokens.items() if t["user"] != name}
        for record in [*self.namespaces.values(), *self.tags.values()]:
            for right in {"admins", "writers", "readers"} & set(record):
                record[right] = [user for user in record[right] if user != name]
        self._note("users", "DELETE", "/v1/users/" + quote(name))

    def token(self, user, name, read_only=False, expires=None):
        self.tokens[name] = {"user": user, "read_only": read_only, "expires": expires}
        self.token_ids[name] = len(self.token_ids) + 1
        self._note("users", "POST", f"/v1/users/{quote(user)}/tokens",
                   {"name": name, "read_only": read_only, "expires": expires})

    def revoke(self, name):
        user = self.tokens.pop(name)["user"]
        self._note("users", "DELETE", f"/v1/users/{quote(user)}/tokens/{self.token_ids[name]}")

    def namespace(self, name, **fields):
        self.namespaces[name] = {"description": "", "iri": None, "admins": [], **fields}
        self._note("schema", "PUT", "/v1/namespaces/" + quote(name), self.namespaces[name].copy())

    def tag(self, path, kind, **fields):
        """Defines it, or changes the one that has the path."""
        number = self.numbers.setdefault(path, FIRST_TAG + len(self.tags))
        self.tags.setdefault(number, {"path": path, "type": kind, "many": False, "private": False,
                                      "description": "", "iri": None, "writers": [],
                                      "readers": []}).update(fields)
        self._note("schema", "PUT", tag_url(path), {"type": kind, **fields})

    def drop(self, path):
        number = self.numbers.pop(path)
        return self._note("schema", "DELETE", tag_url(path) + "?force=true",
                          values={place: None for place in self.values if place[0] == number})

    def webhook(self, name, **fields):
        self.webhooks.setdefault(name, {}).update(fields)
        return self._note("users", "PUT", "/v1/webhooks/" + name, fields)

    def write(self, object_id, values, user="admin"):
        return self._note("write", "PATCH", object_url(object_id),
                          {path: sent(value) for path, value in values.items()}, user,
                          {(self.numbers[path], object_id): v for path, v in values.items()})

    def load(self, objects):
        records = [{"id": object_id, **{path: sent(value) for path, value in values.items()}}
                   for object_id, values in objects.items()]
        return self._note("import", "POST", "/v1/import?format=json", records, values={
            (self.numbers[path], object_id): value
            for object_id, values in objects.items() for path, value in values.items()})

    def _set_where_has(self, having, path, value):
        return {(self.numbers[path], object_id): value
                for tag, object_id in self.values if tag == self.numbers[having]}

    def update(self, having, path, value):
        return self._note("update", "POST", "/v1/update",
                          {"where": "has " + having, "update": {path: value}},
                          values=self._set_where_has(having, path, value))

    def delete(self, having, path):
        return self._note("delete", "POST", "/v1/delete",
                          {"where": "has " + having, "delete": [path]},
                          values=self._set_where_has(having, path, None))

    def undo(self, revision):
        olds = {place: old for place, (old, _) in self.changes[revision].edits.items()}
        for tag, _ in olds:
            self.numbers[self.tags[tag]["path"]] = tag
        return self._note("undo", "POST", f"/v1/changes/{revision}/undo", values=olds)

    def purge(self, object_id):
        for revision, change in self.changes.items():
            for place in [place for place in change.edits if place[1] == object_id]:
                del change.edits[place]
                self.purged[revision] += 1
        self._note("purge", "DELETE", "/v1/history/" + quote(object_id))
