/* blob.h: the bytes of binary values, stored once for each content, under its SHA-256.
 * A blob must be stored before a change sets a value that names it. */
#pragma once
#include "storage/change.h"

/* Stores bytes held in memory, as part of the change. Fills in the hash and size. */
enum bq_status blob_put(struct change *change, struct slice bytes, struct binary *out);

/* Stores the first `size` bytes of a file in many small commits, so that it takes little memory and
 * other writes go on. Blocks; not for the writer's thread. Fills in the hash and size. */
enum bq_status blob_put_file(struct store *store, int fd, uint64_t size,
                             const struct deadline *deadline, struct binary *out,
                             struct error *err);

/* Checks that some value which the caller may read names a blob with this hash, and fills in its
 * size. Otherwise it fails with BQ_INVALID_VALUE, without telling whether the blob exists. */
enum bq_status blob_check_readable(struct view *view, struct binary *binary);

/* Appends a part of the blob. Blobs never change, so each part may come from a new view. */
enum bq_status blob_read(struct view *view, const struct binary *binary, uint64_t offset,
                         size_t size, struct buffer *out);
