/* sort_key.h: what objects are ordered by. For views that do not write: keys point into the store,
 * and last as long as the view. */
#pragma once
#include "storage/filter.h"

struct sort_key {
    union {
        uint64_t number;
        const char *bytes;
    };
    uint32_t size;
    bool present;
    bool is_long; /* `bytes` is the stub of a long text, not the text. */
};

/* The key of a value that was not read from a column. It points at the value's text. */
static inline struct sort_key sort_key_of(enum value_type type, struct value value)
{
    if (type_holds_text(type))
        return (struct sort_key){.bytes = value.text.data, (uint32_t)value.text.size, true};
    value = value_canonical(type, value);
    return (struct sort_key){.number = type_holds_real(type) ? key_of_float(value.real)
                                                             : key_of_integer(value.integer),
                             .present = true};
}

struct sorting {
    bool descending;
    bool caseless;     /* Texts compare in their folded forms. */
    bool absent_first; /* Objects without a value come first, not last, in either direction. */
};

/* One tag, or the id, sorted one way. Not for binaries. */
struct sorter;

enum bq_status sorter_open(struct view *view, const struct tag *tag, struct sorting sorting,
                           struct sorter **out);

/* The object's first value in that direction; a link counts as its target's id. */
enum bq_status sorter_key(struct sorter *sorter, object_number object, struct sort_key *out);

/* The key that the object had at an earlier revision. Fails as past_check does. */
enum bq_status sorter_past_key(struct sorter *sorter, object_number object, uint64_t revision,
                               struct sort_key *out);

/* Negative if `a` comes first. */
enum bq_status sorter_compare(struct sorter *sorter, const struct sort_key *a,
                              const struct sort_key *b, int *order);

/* A filter for the objects whose key comes before `bound` or, with `ties`, equals it. It gives NULL
 * where every object would pass. */
enum bq_status sorter_filter(struct sorter *sorter, struct sort_key bound, bool ties,
                             struct filter **out);
