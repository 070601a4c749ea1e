"""Reads format 1 as docs/format.md describes it, and shares nothing with buffquill."""

import collections
import ctypes
import hashlib
import json
import struct

import lmdb

TABLES = ["state", "catalog", "columns", "chunks", "blobs", "log"]
TYPES = "string pointer boolean integer float datetime duration binary link term".split()
KINDS = "write update delete import schema users undo purge".split()
ZONE = 32_000

Binary = collections.namedtuple("Binary", "mime content")
Term = collections.namedtuple("Term", "rank key text suffix")


class Fields:
    """Takes a record's fields from its front."""

    def __init__(self, record):
        self.record, self.at = record, 0

    def take(self, size=None):
        start, self.at = self.at, len(self.record) if size is None else self.at + size
        assert self.at <= len(self.record)
        return self.record[start:self.at]

    def number(self, size):
        return int.from_bytes(self.take(size), "little")

    def field(self, kind):
        if kind == "rest":
            return self.take()
        if kind == "text":
            return self.take(self.number(4)).decode()
        if kind == "users":
            return [user for user, in struct.iter_unpack("<I", self.take(self.number(4)))]
        if kind == "time":
            return int.from_bytes(self.take(8), "little", signed=True)
        return self.number(int(kind[1:]) // 8)

    def fields(self, kinds):
        return [self.field(kind) for kind in kinds.split()]


def unpack(record, kinds):
    fields = Fields(record)
    found = fields.fields(kinds)
    assert not fields.take()
    return found


def big(data):
    return int.from_bytes(data, "big")


def set_bits(data, start=0):
    return [start + 8 * at + bit for at, byte in enumerate(data) if byte
            for bit in range(8) if byte >> bit & 1]


def float_of_key(key):
    bits = key ^ 2**63 if key >> 63 else key ^ (2**64 - 1)
    return struct.unpack(">d", bits.to_bytes(8, "big"))[0]


def text_key(letter, text):
    data = text.encode()
    return letter + (data if len(data) <= 478 else data[:478] + hashlib.sha256(data).digest())


def tables_of_store(directory):
    with lmdb.open(str(directory), readonly=True, lock=False, max_dbs=len(TABLES)) as database:
        handles = {name: database.open_db(name.encode(), create=False) for name in TABLES}
        with database.begin() as transaction:
            return {name: dict(transaction.cursor(handle)) for name, handle in handles.items()}


def xxh3_128(data):
    class Digest(ctypes.Structure):
        _fields_ = [("low", ctypes.c_uint64), ("high", ctypes.c_uint64)]

    function = ctypes.CDLL("libxxhash.so.0").XXH3_128bits
    function.argtypes, function.restype = [ctypes.c_char_p, ctypes.c_size_t], Digest
    digest = function(data, len(data))
    return struct.pack(">QQ", digest.high, digest.low)


def tables_of_backup(backup):
    fields, records = Fields(backup), []
    assert fields.take(17) == b"buffquill backup\n" and fields.number(4) == 1
    while (table := fields.number(1)) != 255:
        key_size, size = fields.fields("u16 u32")
        records.append((table, fields.take(key_size), fields.take(size)))
    assert records == sorted(records) and fields.take() == xxh3_128(backup[:-16])
    return {name: {key: record for table, key, record in records if table == number}
            for number, name in enumerate(TABLES)}


class Store:
    """All that the six tables say. Users and tags go by their numbers, and objects by their ids."""

    def __init__(self, tables):
        self.tables = tables
        self.shapes = set()  # (encoding, placement, width) of every block.
        self.serials = []  # Of the long texts.
        self.head = dict(zip(
            "format index_version revision epoch seed serial objects horizon purged".split(),
            unpack(tables["state"][b"head"], "u32 u32 u64 u64 u64 u64 u64 u64 u64")))
        self.users = self.catalog(b"u", "u8 text", big)
        self.tokens = self.catalog(b"k", "u32 u32 u8 time time text", bytes)
        self.namespaces = self.catalog(b"n", "users text text", bytes.decode)
        self.tags = self.catalog(b"t", "u8 u8 text users users text text", big)
        self.webhooks = {
            name: (revision, {"url": url, "secret": secret, **json.loads(query)},
                   unpack(tables["state"][b"w" + name.encode()], "text u64 u32 time text"))
            for name, (revision, url, secret, query)
            in self.catalog(b"w", "u64 text text text", bytes.decode).items()}
        self.ids = {number: row.decode() for key, block in tables["columns"].items()
                    if big(key[:4]) == 0 for number, row in self.rows(big(key[4:]), block)}
        self.values = {}
        for key, block in tables["columns"].items():
            if tag := big(key[:4]):
                self.add_values(self.values, tag, big(key[4:]), block)
        self.log = collections.defaultdict(lambda: {"catalog": [], "edited": [], "old": {}})
        for key, record in tables["log"].items():
            if big(key[:8]) > self.head["horizon"]:
                self.add_to_log(self.log[big(key[:8])], big(key[8:12]), key[12:], record)

    def catalog(self, letter, kinds, read_key):
        return {read_key(key[1:]): unpack(record, kinds)
                for key, record in self.tables["catalog"].items() if key[:1] == letter}

    def chunks(self, serial, size):
        parts = [self.tables["chunks"][struct.pack(">QI", serial, index)]
                 for index in range(-(-size // 4080))]
        assert sum(map(len, parts)) == size and all(len(part) == 4080 for part in parts[:-1])
        return b"".join(parts)

    def entries(self, fields, count, width):
        start, top = 0, 1 << 8 * width - 1
        for end in [fields.number(width) for _ in range(count)]:
            entry = fields.take(end % top - start)
            start = end % top
            if end & top:
                serial, size = unpack(entry, "u64 u32")
                self.serials.append(serial)
                entry = self.chunks(serial, size)
            assert (len(entry) > 1000) == bool(end & top)
            yield entry

    def rows(self, last_object, block):
        """Pairs of an object's number and a key, a float or bytes."""
        fields = Fields(block)
        encoding, placement, width, decimals, first, last, count = fields.fields(
            "u8 u8 u8 u8 u16 u16 u32")
        self.shapes.add((encoding, placement, width))
        offsets = [
            lambda: range(first, last + 1),
            lambda: set_bits(fields.take(8 * (last // 64 - first // 64 + 1)), first // 64 * 64),
            lambda: [fields.number(2) for _ in range(count)],
            lambda: [first] * count][placement]()
        if encoding < 2:
            base, step, highest = fields.fields("u64 u64 u64")
            rows = [base + fields.number(width) * step for _ in range(count)]
            assert max(rows) == base + highest * step
            if encoding == 1:
                rows = [float(key - 2**63) / float(10**decimals) for key in rows]
        else:
            entry_count = fields.number(4)
            indexes = fields.take(count) if encoding == 3 else range(count)
            entries = list(self.entries(fields, entry_count, width))
            rows = [entries[index] for index in indexes]
        assert not fields.take() and offsets[-1] == last == last_object % ZONE
        return zip([last_object - last + offset for offset in offsets], rows, strict=True)

    def value(self, kind, row):
        if kind in ("string", "pointer"):
            return row.decode()
        if kind == "float":
            return row if isinstance(row, float) else float_of_key(row)
        if kind == "link":
            return self.ids[row - 2**63]
        if kind == "binary":
            size, mime = unpack(row[32:], "u64 rest")
            serial = unpack(self.tables["blobs"][b"h" + row[:32]], "u64 u64 u64 time")[0]
            content = self.chunks(serial, size)
            assert hashlib.sha256(content).digest() == row[:32]
            return Binary(mime.decode(), content)
        if kind == "term":
            rank, key, start = row[0], None, 1
            if rank in (2, 3):
                key, start = float_of_key(big(row[1:9])) if rank == 2 else big(row[1:9]) - 2**63, 9
            text, _, suffix = row[start:].rpartition(b"\0")
            return Term(rank, key, text.decode(), suffix.decode())
        return row - 2**63

    def add_values(self, values, tag, last_object, block):
        kind = TYPES[self.tags[tag][0]]
        for number, row in self.rows(last_object, block):
            values.setdefault((tag, self.ids[number]), []).append(self.value(kind, row))

    def add_to_log(self, revision, tag, rest, record):
        if tag == 2**32 - 1:
            time, user, kind, purged, name = unpack(record, "time u32 u32 u64 rest")
            revision.update(time=time, user=user, kind=KINDS[kind], purged=purged,
                            name=name.decode())
        elif tag == 1:
            fields = Fields(record)
            key, existed, old = fields.take(fields.number(2)), fields.number(1), fields.take()
            assert big(rest) == len(revision["catalog"])
            revision["catalog"].append((key, old if existed else None))
        elif rest[:1] == b"o":
            self.add_values(revision["old"], tag, big(rest[1:]), record)
        else:
            assert rest[:1] == b"t"
            offsets = set_bits(record) if len(record) == 4000 else [
                offset for offset, in struct.iter_unpack("<H", record)]
            revision["edited"] += [(tag, self.ids[big(rest[1:]) * ZONE + at]) for at in offsets]
