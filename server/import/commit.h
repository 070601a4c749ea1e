/* commit.h: the last step of an import, and the only one that runs on the writer. */
#pragma once
#include "server/import/core/importer.h"

/* Creates the new tags, applies the load as one change, and appends the JSON report. Fails with
 * BQ_CONFLICT if someone changed one of the tags while the file was being read. */
enum bq_status importer_commit(struct importer *importer, const struct caller *caller,
                               struct buffer *report);
