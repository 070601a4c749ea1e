/* rows.h: how a statement's result leaves it: as rows of fields, through a sink. */
#pragma once
#include "bfql/execute/pager.h"
#include "bfql/execute/selection.h"

/* Embedded in whatever takes the rows. A row is its fields in order, and then `end_row`. A field is
 * described as a tag is, and an object's first is id_tag. */
struct row_sink {
    enum bq_status (*add_field)(struct row_sink *sink, const struct tag *field,
                                struct values values);
    void (*end_row)(struct row_sink *sink);

    /* The sink is a table, so it gets every column of each row, with or without values. Otherwise
     * it gets only the fields that have values. */
    bool wants_all_columns;

    /* The sink sets this to stop the rows after the call at hand, even in the middle of a row. Its
     * owner clears it, and asks for more. */
    bool is_full;
};

/* Turns objects into rows. Set the first three fields, and leave the rest zeroed. */
struct row_source {
    struct view *view;
    struct selection *selection;
    struct page page; /* The objects that are left. The first is the one being sent. */

    bool in_row;
    struct tag_list tags; /* Those that are left to try on that object. */
};

/* Sends rows until the page has none left, or the sink is full. */
enum bq_status rows_send(struct row_source *source, struct row_sink *sink);
