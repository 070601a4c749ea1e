"""Reads and writes a cluster's messages as docs/cluster.md describes them."""

import base64
import collections
import ctypes
import struct

from bench.cluster.jetstream import LOG, SNAPSHOTS, ask, request
from format.reader_1 import TABLES, Fields

SUBJECTS = {LOG: "buffquill.log", SNAPSHOTS: "buffquill.snapshot.>"}
SEAL = "buffquill.snapshot.seal"
FIRST, LAST = 1, 2
PUT, APPEND, DELETE, DELETE_PREFIX, CLEAR, ADD_MEMBERS, REMOVE_MEMBER = KINDS = range(7)
HEADER = struct.Struct("<Q4IQ32s")

Position = collections.namedtuple("Position", "cluster sequence hash bytes")
Message = collections.namedtuple("Message", "sequence subject data")


def position_in(data):
    return Position(*struct.unpack("<4Q", data))


def xxh3(data):
    function = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    function.argtypes, function.restype = [ctypes.c_char_p, ctypes.c_size_t], ctypes.c_uint64
    return function(data, len(data))


class Entry(collections.namedtuple("Entry", "protocol flags format indexes nonce after piece")):
    @classmethod
    def read(cls, message):
        digest, *fields, after = HEADER.unpack_from(message.data)
        entry = cls(*fields, position_in(after), message.data[HEADER.size:])
        assert digest == xxh3(message.data[8:]) and entry.position.sequence == message.sequence
        return entry

    @property
    def data(self):
        rest = HEADER.pack(0, *self[:5], struct.pack("<4Q", *self.after))[8:] + self.piece
        return struct.pack("<Q", xxh3(rest)) + rest

    @property
    def position(self):
        after, data = self.after, self.data
        is_empty = self.flags == FIRST | LAST and not self.piece
        return Position(after.cluster, after.sequence + 1,
                        after.hash if is_empty else xxh3(data[8:]), after.bytes + len(data))


def messages_of(broker, stream):
    state = ask(broker, f"STREAM.INFO.{stream}")["state"]
    found = (ask(broker, f"STREAM.MSG.GET.{stream}", seq=sequence).get("message")
             for sequence in range(max(state["first_seq"], 1), state["last_seq"] + 1))
    return [Message(it["seq"], it["subject"], base64.b64decode(it["data"])) for it in found if it]


def append(broker, subject, data):
    return request(broker, subject, data)["seq"]


def lay_out_stream(broker, stream, messages):
    """Makes the stream, with each message at its own sequence."""
    ask(broker, f"STREAM.CREATE.{stream}", name=stream, subjects=[SUBJECTS[stream]], discard="new")
    sequence = 0
    for message in messages:
        while (sequence := sequence + 1) < message.sequence:
            ask(broker, f"STREAM.MSG.DELETE.{stream}", seq=append(broker, message.subject, b"gap"))
        assert append(broker, message.subject, message.data) == sequence


def effects_in(change):
    fields = Fields(change)
    while fields.at < len(change):
        kind, table, key_size, size = fields.fields("u8 u8 u16 u32")
        yield kind, table, fields.take(key_size), fields.take(size)


def latest_snapshot(messages):
    """Its effects, and the position in the log that they lead to."""
    entries = {message.sequence: Entry.read(message) for message in messages}
    seal = entries[max(message.sequence for message in messages if message.subject == SEAL)]
    copied, position = position_in(seal.piece[:32]), position_in(seal.piece[32:])
    assert entries[position.sequence].piece == b""
    pieces = []
    while position != seal.after:
        entry = entries[position.sequence + 1]
        assert entry.after == position and not entry.flags
        pieces.append(entry.piece)
        position = entry.position
    return b"".join(pieces), copied


def changes_after(position, messages):
    for entry in map(Entry.read, messages):
        if entry.after.sequence >= position.sequence:
            assert (entry.after.cluster, entry.after.hash) == (position.cluster, position.hash)
            position = entry.position
            if entry.flags & FIRST:
                pieces = []
            pieces.append(entry.piece)
            if entry.flags & LAST:
                yield b"".join(pieces)


def all_effects(streams):
    copy, position = latest_snapshot(streams[SNAPSHOTS])
    return [effect for change in [copy, *changes_after(position, streams[LOG])]
            for effect in effects_in(change)]


def replay(effects):
    """Gives the six tables of data."""
    tables = {name: {} for name in TABLES}
    for kind, number, key, data in effects:
        if number >= len(TABLES):
            continue
        table = tables[TABLES[number]]
        if kind in (PUT, APPEND):
            table[key] = data
        elif kind == DELETE:
            table.pop(key, None)
        else:
            assert kind in (DELETE_PREFIX, CLEAR)
            for doomed in [other for other in table if other.startswith(key)]:
                del table[doomed]
    return tables
