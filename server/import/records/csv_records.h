/* csv_records.h: imports a table. Each row is a record, and a cell holds nothing, text or JSON.
 * Rows that may not be data, such as a total or a row whose cells have shifted, are refused. */
#pragma once
#include "server/import/core/importer.h"

/* Makes one pass over the source. */
enum bq_status import_csv(struct importer *importer);
