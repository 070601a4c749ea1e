/* blob_store.h: finds blobs by their hash, counts the references to them, and deletes those that
 * have none. Their bytes are in chunks (chunks.h).
 *
 * A blob is stored before the value that names it is set, often in an earlier commit. So a new blob
 * has a grace period, during which it is kept without any reference; docs/format.md calls such a
 * blob "on offer". A large blob is uploaded over many commits, and deleted over many too.
 *
 *   'h' hash        a blob_record
 *   'r' hash tag    how many current values of that tag name the blob
 *   'g' time hash   the blob's grace period began at that time
 *   'u' serial      an unfinished upload, and when it last made progress
 *   'd' serial      chunks that are to be deleted, of which any may be gone already
 *
 * What always holds:
 * 1. A blob is kept while a value names it, in a column or in the change log, or while it is in its
 *    grace period. Its first use in a column ends that period.
 * 2. A 'g' record exists just when the blob's record has that time in `grace_since`.
 * 3. Each serial that has chunks has one owner: an 'h', 'u' or 'd' record, or a long text's row.
 * 4. The counts and the grace periods can be made again from the data (admin/rebuild.c). */
#pragma once
#include "storage/column/block.h"
#include "storage/kv/txn.h"
#include "storage/model/tag_shape.h"

enum {
    BLOB_BY_HASH = 'h',
    BLOB_USES = 'r',
    BLOB_GRACE = 'g',
    BLOB_UNFINISHED = 'u',
    BLOB_DISCARDED = 'd',
};

enum { BLOB_IN_CHANGELOG = 0 }; /* In place of a tag that uses it. */

struct blob_record {
    uint64_t serial; /* 0 where there is no such blob. */
    uint64_t size;
    uint64_t logged;     /* How many old values in the change log name the blob. */
    int64_t grace_since; /* When its grace period began, or 0 if it is not in one. */
};

enum bq_status blob_record_get(struct txn *txn, const unsigned char *sha256,
                               struct blob_record *out);

/* Records a new blob, or one that blob_record_get has given, and starts its grace period anew. */
enum bq_status blob_record_put(struct txn *txn, const unsigned char *sha256,
                               struct blob_record record);

/* The first tag after `after` that has a value which names the blob, or 0. */
enum bq_status blob_next_tag(struct txn *txn, const unsigned char *sha256, tag_number after,
                             tag_number *out);

/* Counts the binary values that a tag loses and gains. */
enum bq_status blobs_count_uses(struct txn *txn, tag_number tag, struct rows old, struct rows new);

/* Counts old values that enter the change log (a `sign` of 1) or leave it (-1). A blob that nothing
 * needs any more is discarded. */
enum bq_status blobs_count_logged(struct txn *txn, struct rows rows, int sign);

/* The next two stop early once the transaction's count of writes has reached `until`. */

/* Ends the grace periods that began before a datetime, and discards those blobs that are unused. */
enum bq_status blobs_expire_grace(struct txn *txn, int64_t before, uint64_t until);

/* Deletes discarded chunks, of blobs and long texts alike. */
enum bq_status chunks_sweep(struct txn *txn, uint64_t until);

/* Marks a serial's chunks for chunks_sweep to delete. */
enum bq_status chunks_discard(struct txn *txn, uint64_t serial);

enum bq_status blob_mark_unfinished(struct txn *txn, uint64_t serial, bool unfinished);
enum bq_status blob_is_unfinished(struct txn *txn, uint64_t serial, bool *out);

/* Deletes an upload's chunks, unless it has finished. It may have, even though its last commit
 * reported a failure. */
enum bq_status blob_drop_if_unfinished(struct txn *txn, uint64_t serial);

/* Deletes what the uploads that a crash cut short have left. */
enum bq_status blobs_drop_unfinished(struct txn *txn);

/* Discards the uploads that have made no progress since a datetime, such as those of a dead
 * node. */
enum bq_status blobs_expire_unfinished(struct txn *txn, int64_t before);
