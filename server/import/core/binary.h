/* binary.h: imports binary values, whose base64 is decoded into the load a piece at a time, so that
 * no value has to fit in memory. The decoder is our own: libsodium's takes only a whole text, and
 * is slow because it runs in constant time. */
#pragma once
#include "server/import/core/importer.h"

/* Decodes and stores the next piece of a long base64 text, which a json_reader has diverted. */
enum bq_status binary_divert(struct importer *importer, const struct import_column *column,
                             struct slice base64, bool last);

/* Makes a value of an object such as {"mime": …, "base64": …}. If loading has stopped, it only
 * checks the object, and `out` is not set. */
enum bq_status convert_binary(struct importer *importer, const struct item *item,
                              struct value *out);
