/* result.h: what a statement that reads gives back: rows, which leave through a sink, and a
 * summary. Formats know only this, so each can spell the result of any statement. */
#pragma once
#include "bfql/dialects/tableql/query.h"
#include "bfql/execute/facet.h"

enum { NO_LIMIT = -1 };

struct row_source;

/* Embedded in whatever takes the rows. A row is its fields in order, and then `end_row`. A field is
 * described as a tag is, and an object's first is id_tag. */
struct row_sink {
    enum bq_status (*add_field)(struct row_sink *sink, const struct tag *field,
                                struct values values);

    /* For a field that holds objects: a list if the field is `many`, or else at most one. The sink
     * takes them all at once, with rows_send (rows.h). */
    enum bq_status (*add_objects)(struct row_sink *sink, const struct tag *field,
                                  struct row_source *objects);
    void (*end_row)(struct row_sink *sink);

    /* The sink is a table, so it gets every column of each row, with or without values. Otherwise
     * it gets only the fields that have values. */
    bool wants_all_columns;

    /* The sink sets this to stop the rows after the call at hand, even in the middle of a row. Its
     * owner clears it, and asks for more. */
    bool is_full;
};

/* For `explain`: a stage that follows the matching. */
struct stage {
    const char *name;
    const char *index;
    uint64_t estimated_rows, actual_rows;
    int64_t nanoseconds;
};

struct tag_facet {
    const struct tag *tag;
    struct facet facet;
};

/* All that a statement says besides its rows. It is known before the first of them. */
struct result_summary {
    uint64_t revision;
    bool has_count;
    uint64_t count;
    struct slice next;                     /* The cursor of the next page; empty on the last. */
    const struct tableql_reading *tableql; /* NULL for BFQL. */

    const struct tag_facet *facets; /* NULL unless they were asked for. */
    size_t facet_count;

    const struct step *plan; /* NULL without `explain`. */
    struct stage stages[2];
    size_t stage_count;
};

/* Embedded in a statement's own state, and lives as long as its view. */
struct result {
    const char *row_name; /* In the plural, as in "objects". */
    struct result_summary summary;

    /* Every field that a row can have, in order. */
    enum bq_status (*columns)(struct result *result, struct tag_list *out);

    /* Sends the next rows, until the sink is full or they have `finished`. */
    enum bq_status (*send)(struct result *result, struct row_sink *sink, bool *finished);
};
