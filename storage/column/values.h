/* values.h: converts between values and the rows that store them. */
#pragma once
#include "storage/column/column.h"

/* Holds the values that values_read gives, until its next call. Zero it before the first. */
struct value_room {
    struct value only;
    struct buffer many;
    struct buffer long_texts;
};

/* Reads the object's values from the reader's column, which holds rows of the tag. `ids` is for
 * the targets of links, as in id_row. */
enum bq_status values_read(struct txn *txn, enum value_type type, struct column_reader *reader,
                           struct column_reader *ids, object_number object, struct value_room *room,
                           struct values *out);
void value_room_free(struct value_room *room);

static inline struct value value_of_key(enum value_type type, uint64_t key)
{
    return type_holds_real(type) ? (struct value){.real = float_of_key(key)}
                                 : (struct value){.integer = integer_of_key(key)};
}

/* Not for links. */
uint64_t key_of_value(enum value_type type, struct value value);

/* An object's row in the column of ids. The reader starts zeroed. */
enum bq_status id_row(struct txn *txn, struct column_reader *reader, object_number object,
                      struct row *out);
