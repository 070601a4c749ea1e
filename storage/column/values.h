/* values.h: turns an object's rows back into values. For storage/ only. */
#pragma once
#include "storage/column/column.h"

/* Where the values are kept, until the next read. It starts zeroed. */
struct value_room {
    struct value only;
    struct buffer many;
    struct buffer long_texts;
};

/* Reads the object's values from the reader's column, which holds rows of the tag. */
enum bq_status values_read(struct view *view, enum value_type type, struct column_reader *reader,
                           object_number object, struct value_room *room, struct values *out);
void value_room_free(struct value_room *room);

static inline struct value value_of_key(enum value_type type, uint64_t key)
{
    return type == TYPE_FLOAT ? (struct value){.real = float_of_key(key)}
                              : (struct value){.integer = integer_of_key(key)};
}

/* An object's row in the column of ids, through the view's own reader (object.c). */
enum bq_status view_id_row(struct view *view, object_number object, struct row *out);
