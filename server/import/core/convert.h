/* convert.h: turns an item of the file into a value of its column's type. JSON is held to the rules
 * of any other write. A table's cell, and a date in any format, may be written in any of the ways
 * that spelling.h reads. */
#pragma once
#include "server/import/core/importer.h"

/* The column must be typed. The value lasts until the next field. In the first pass, an ambiguous
 * text stops the loading instead, and then `out` is not set. */
enum bq_status convert_item(struct importer *importer, struct import_column *column,
                            const struct item *item, struct value *out);
