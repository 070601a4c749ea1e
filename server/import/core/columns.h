/* columns.h: finds the tag that a JSON key or a CSV heading stands for. A tag that does not exist
 * yet is only noted here; commit.c creates it. */
#pragma once
#include "server/import/core/importer.h"

/* Finds or makes the column of a key or a heading, and checks the right to fill it. */
enum bq_status column_named(struct importer *importer, struct slice name, uint64_t line,
                            struct import_column **out);

/* Adds a tag to be created, whether or not the file has values for it. The texts in `fields` must
 * last as long as the importer. */
enum bq_status column_declare(struct importer *importer, struct slice path,
                              const struct tag_fields *fields);

/* Fails unless the caller may create tags in the namespace, and the namespace too if it is new. */
enum bq_status importer_check_may_create(struct importer *importer, struct slice namespace_name);
