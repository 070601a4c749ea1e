/* backup.h: a whole store as a stream of bytes, and a new store made from one.
 * It holds the records of the data, without free pages or indexes:
 *
 *   "buffquill backup\n"   format (4)   records   END (1)   a checksum of all before it (16)
 *
 * where a record is: table (1), key's size (2), record's size (4), key, record. */
#pragma once
#include "storage/check.h"
#include "storage/view.h"

struct backup;

/* Takes a site admin. The backup lives as long as the view, which must be used for nothing else. */
enum bq_status backup_begin(struct view *view, struct backup **out);

/* Appends the next piece of the backup to `out`, and sets `finished` with the last. */
enum bq_status backup_continue(struct backup *backup, struct buffer *out, bool *finished);

/* Reads a backup to its end, and makes a store of it in a directory that has none. The store
 * appears only once it is whole, and not at all if the findings have DAMAGE_DATA. */
enum bq_status store_restore(int fd, const char *directory, struct findings *findings,
                             struct error *err);

/* Like store_restore, but from the data directory of a stopped server or node, which is only read.
 * No index is needed, so this accepts a node's store that this build could not open. */
enum bq_status store_restore_stopped(const char *source, const char *directory,
                                     struct findings *findings, struct error *err);
