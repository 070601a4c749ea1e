/* rows_csv.h: spells rows as a CSV table. */
#pragma once
#include "server/formats/rows_writer.h"

extern const struct row_format csv_rows;

/* Whether a text cell that starts so gets the guard. */
static inline bool csv_needs_guard(struct slice text)
{
    return text.size && text.data[0] && strchr("=+-@'\t\r", text.data[0]);
}
