/* rows_csv.h: writes objects as the rows of a CSV table, straight into a buffer. */
#pragma once
#include "storage/tag.h"

struct csv_table {
    struct view *view;
    struct tag_list columns; /* After the id. */
    bool guard;              /* Put a ' before a text that a spreadsheet would run. */
    struct buffer cell;      /* Starts zeroed, and is the caller's to free. */
};

/* Whether a text cell that starts so gets the guard. */
static inline bool csv_needs_guard(struct slice text)
{
    return text.size && text.data[0] && strchr("=+-@'\t\r", text.data[0]);
}

void csv_add_text(struct buffer *out, struct slice text, bool guard);
void csv_add_header(struct buffer *out, const struct csv_table *table);

/* Appends a comma and a cell: empty for no values, and JSON for a set or a binary. */
enum bq_status csv_add_cell(struct buffer *out, struct csv_table *table, const struct tag *tag,
                            struct values values);
enum bq_status csv_add_object(struct buffer *out, struct csv_table *table, object_number object);
