/* describe.h: the report's account of each column, for the parameter `describe`. */
#pragma once
#include "server/import/core/importer.h"

/* Keeps the first few values of a column as its examples. */
enum bq_status describe_note(struct importer *importer, struct import_column *column,
                             const struct item *item);

/* Appends the report's member `columns`. */
void describe_columns(const struct importer *importer, struct buffer *out);
