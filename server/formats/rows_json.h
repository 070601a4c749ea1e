/* rows_json.h: spells rows as JSON objects: in one document, or one to a line. */
#pragma once
#include "server/formats/rows_writer.h"

extern const struct row_format json_rows, ndjson_rows;

/* One object, as a select would show it. */
enum bq_status json_add_object(struct buffer *out, struct view *view, struct selection *selection,
                               object_number object);
