"""Ways to damage a stopped store. Each is a function of a cursor on one of its tables."""

from .stores import FILE, opened_table


def damage(data, table, change):
    with opened_table(data, table) as cursor:
        change(cursor)


def find(cursor, prefix):
    assert cursor.set_range(prefix) if prefix else cursor.first()
    assert cursor.key().startswith(prefix)
    return cursor.item()


def lose(prefix=b""):
    return lambda cursor: find(cursor, prefix) and cursor.delete()


def rewrite(prefix, change):
    def harm(cursor):
        key, record = find(cursor, prefix)
        cursor.delete()
        cursor.put(*change(key, record))
    return harm


def flip(prefix, at, bits=1):
    def change(key, record):
        record = bytearray(record)
        record[at] ^= bits
        return key, record
    return rewrite(prefix, change)


def copy_to(start):
    """Adds a copy of the first record, under a key that starts another way."""
    def harm(cursor):
        key, record = find(cursor, b"")
        cursor.put(start + key[len(start):], record)
    return harm


def add(key, record):
    return lambda cursor: cursor.put(key, record)


def chunk_starting(cursor, content):
    return next(key for key, record in cursor if record.startswith(content[:12]))


def spoil_the_file(cursor):
    flip(chunk_starting(cursor, FILE), 100)(cursor)


def lose_a_long_text(cursor):
    lose(chunk_starting(cursor, b"a longer text"))(cursor)
