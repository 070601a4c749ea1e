/* rows_json.h: spells rows as JSON objects: in one document, or one to a line. */
#pragma once
#include "bfql/statement/rows.h"
#include "server/formats/rows_writer.h"

extern const struct row_format json_rows, ndjson_rows;

/* One object, as a select would show it. */
enum bq_status json_add_object(struct buffer *out, struct shape *shape, object_number object);

/* The value of a field that holds objects. It fails with BQ_QUERY_TOO_COMPLEX if that is too large.
 */
enum bq_status json_add_nested(const struct rows_writer *writer, struct buffer *out,
                               const struct tag *field, struct row_source *objects);
