/* intern.h: a set of byte strings, each with a number attached, that keeps its own copies.
 * A zeroed table is empty. It belongs to one thread at a time. */
#pragma once
#include "base/buffer.h"

struct intern {
    struct intern_slot *slots;
    size_t capacity; /* A power of two. */
    size_t count;
    struct buffer entries; /* In the order they were added. */
};

struct interned {
    uint32_t number; /* The caller's; 0 when added. */
    uint32_t size;
    char bytes[];
};

/* Finds or adds the text. The entry is valid until the next addition. NULL when memory runs out. */
struct interned *intern_add(struct intern *table, struct slice text, bool *added);
struct interned *intern_find(const struct intern *table, struct slice text);

/* Walks the entries in the order they were added: start with NULL, and stop at NULL. */
struct interned *intern_next(const struct intern *table, const struct interned *previous);

/* The bytes that the table uses, plus the larger array of slots if the next addition needs one. */
size_t intern_memory(const struct intern *table);

/* Frees the hash slots and keeps the entries. Only intern_next and intern_free work afterwards. */
void intern_seal(struct intern *table);
void intern_free(struct intern *table);

static inline struct slice interned_text(const struct interned *entry)
{
    return (struct slice){entry->bytes, entry->size};
}
