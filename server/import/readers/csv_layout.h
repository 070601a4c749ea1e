/* csv_layout.h: works out from a table's first rows what separates its cells, and which row is its
 * header. It needs no store. Errors go to the source's. */
#pragma once
#include "server/import/readers/csv_reader.h"
#include "server/import/readers/options.h"

#define NO_CELL SIZE_MAX

struct csv_layout {
    struct csv_dialect dialect;
    uint64_t header_line; /* 0 if the file has no rows. */
    uint64_t title_line;  /* Of the first row above the header, which is passed over; or 0. */
    bool header_has_numbers;
    size_t id_cell; /* NO_CELL if the header has none of that name, or none is wanted. */
};

/* It moves the source, so rewind that afterwards. */
enum bq_status csv_find_layout(struct source *source, const struct import_options *options,
                               uint64_t max_bytes, struct csv_layout *out);

/* Whether the row is one that `skip` names. */
bool csv_is_skipped(const struct import_options *options, struct csv_row row);

/* Whether it is a number by either convention. */
bool csv_is_number(const struct csv_cell *cell);
