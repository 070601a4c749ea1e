"""A client of /v1/watch that reads one block of the stream at a time."""

import collections
import http.client
import json
import urllib.parse

from harness import PATIENCE, spell

Event = collections.namedtuple("Event", "name id data")


class Watcher:
    """`last_id` follows the stream as an EventSource's does."""

    def __init__(self, client, last_id=None, accept=None, **fields):
        self.client, self.fields, self.last_id, self.accept = client, fields, last_id, accept
        self.connection = None
        self.connect()

    def connect(self):
        self.close()
        self.connection = http.client.HTTPConnection("127.0.0.1", self.client.server.port,
                                                     timeout=PATIENCE)
        headers = {"Authorization": f"Bearer {self.client.token}"} if self.client.token else {}
        if self.accept:
            headers["Accept"] = self.accept
        if self.last_id:
            headers["Last-Event-ID"] = self.last_id
        query = urllib.parse.urlencode({name: spell(value) for name, value in self.fields.items()})
        self.connection.request("GET", "/v1/watch?" + query, headers=headers)
        self.reply = self.connection.getresponse()
        assert self.reply.status == 200, self.reply.read()
        assert self.reply.headers.get_content_type() == "text/event-stream"

    def close(self):
        if self.connection:
            self.reply.close()
            self.connection.close()

    def block(self):
        """The next event; a heartbeat has no name. None at the end of the stream."""
        fields = {}
        while (line := self.reply.readline().decode()) != "\n":
            if not line:
                assert not fields, "the stream ended inside an event"
                return None
            name, _, value = line.rstrip("\n").partition(": ")
            fields[name] = value
        self.last_id = fields.get("id", self.last_id)
        return Event(fields.get("event"), fields.get("id"), json.loads(fields.get("data", "null")))

    def event(self):
        while (block := self.block()) and not block.name:
            pass
        return block

    def through(self, revision):
        """Yields events until a heartbeat says that the revision is done with."""
        while True:
            block = self.block()
            assert block and block.name != "reset", block
            if block.name:
                yield block
            elif int(block.id.split(".")[1]) >= revision:
                return


def apply(result, event):
    """Keeps {id: object} current, and holds each event to what it says of the object before."""
    found = event.data["object"]
    assert (found["id"] in result) == (event.name != "enter"), event
    if event.name == "leave":
        del result[found["id"]]
    else:
        result[found["id"]] = found
