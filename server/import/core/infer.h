/* infer.h: chooses each column's type, decimal mark and date order from the statistics of the whole
 * file.
 *
 * Inference never loses information. A column that no other type can hold exactly becomes a string.
 * If a value could mean two things, as 01/02/2024 can, the import is refused, with a hint that
 * names the parameter which decides it. */
#pragma once
#include "server/import/core/importer.h"

/* Call it once, after the first pass. It stops the loading if that pass read a column by the wrong
 * convention. A new column that has no values stays untyped, and gets no tag. */
enum bq_status infer_columns(struct importer *importer);
