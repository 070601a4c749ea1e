/* record.h: where a format hands over its records, a field at a time. The field of a typed column
 * is converted and loaded. That of an untyped column only adds to the column's statistics. */
#pragma once
#include "server/import/core/importer.h"

/* Starts the next record. It checks the id, or generates one if `id.data` is NULL. */
enum bq_status record_begin(struct importer *importer, struct slice id);

/* Adds a field to the record that was begun last. An error gets the field's line and column. */
enum bq_status record_put(struct importer *importer, struct import_column *column,
                          const struct item *item);
