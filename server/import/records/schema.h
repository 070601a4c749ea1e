/* schema.h: the {"$schema": …} record that starts an export. Importing it only ever adds: a tag
 * that exists keeps its definition, and what the caller has no right to define is skipped. */
#pragma once
#include "server/import/core/importer.h"

/* Notes the namespaces and tags to create at the commit. It does nothing in the second pass. */
enum bq_status schema_read(struct importer *importer, const struct item *schema);
