/* json_records.h: imports JSON and NDJSON. Each object is a record, and each of its keys a
 * column. */
#pragma once
#include "server/import/core/importer.h"

/* Makes one pass over the source. */
enum bq_status import_json(struct importer *importer);
