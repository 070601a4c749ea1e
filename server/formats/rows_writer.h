/* rows_writer.h: the sink that spells a statement's rows in some format, a piece at a time, so that
 * a result of any size takes little memory. A writer lives as long as its view. */
#pragma once
#include "bfql/statement/result.h"

struct rows_writer;

/* How one format spells rows. Each function appends to the writer's `out`. */
struct row_format {
    bool is_table;    /* Every row has every column. */
    bool has_summary; /* The body has room for all of a result's summary. */

    enum bq_status (*begin)(struct rows_writer *writer); /* These two are optional. */
    void (*end)(struct rows_writer *writer);

    enum bq_status (*add_field)(struct rows_writer *writer, const struct tag *field,
                                struct values values);
    enum bq_status (*add_objects)(struct rows_writer *writer, const struct tag *field,
                                  struct row_source *objects);
    void (*end_row)(struct rows_writer *writer);

    /* For an export: all of a binary field that comes before its bytes in base64, and all after. */
    enum bq_status (*begin_bytes)(struct rows_writer *writer, const struct tag *field,
                                  struct slice json_head);
    const char *after_bytes;
};

struct row_options {
    bool guard;     /* In CSV, put a ' before a text that a spreadsheet would run. */
    bool is_export; /* Spell out binary values, and give the schema where there is room for it. */
};

struct rows_writer {
    struct row_sink sink;
    const struct row_format *format;
    struct row_options options;
    struct view *view;
    struct result *result;

    struct buffer *out;
    size_t full_at; /* The size of `out` that ends the piece. */
    bool is_nested; /* It spells the objects of one field, and fails rather than stop at `full_at`.
                     */
    bool has_begun;
    bool has_rows;         /* A row has been ended. */
    bool has_fields;       /* The row at hand has had one. */
    struct buffer scratch; /* For the format's use. */

    struct binary binary; /* The value whose bytes are being spelt out, if `in_binary`. */
    uint64_t binary_done;
    bool in_binary;
};

/* A writer whose sink is fed directly, with no beginning or end. It is for JSON, which needs no
 * scratch. */
struct rows_writer rows_writer_into(struct view *view, const struct row_format *format,
                                    struct buffer *out);

enum bq_status rows_writer_open(struct view *view, const struct row_format *format,
                                struct row_options options, struct result *result,
                                struct rows_writer **out);

/* Appends the next piece, of about so many bytes. */
enum bq_status rows_writer_write(struct rows_writer *writer, struct buffer *out, size_t bytes,
                                 bool *finished);

/* The same, as a stream's `produce`. */
enum bq_status rows_writer_produce(void *writer, struct buffer *out, bool *finished);
