/* blob_store.h: the records that name blobs and count their uses.
 * A blob stays while a value names it, in a column or in the log, or while it is on offer: stored
 * for a value that has yet to be set.
 *
 *   'h' hash             a blob_record
 *   'r' hash tag         how many values of that tag name it
 *   'g' time hash        it has been on offer since then
 *   'u' serial           an upload that has not finished, and when it last moved
 *   'd' serial           chunks that nothing owns, of which any may be gone already */
#pragma once
#include "storage/column/block.h"
#include "storage/kv/txn.h"
#include "storage/tag.h"

enum {
    BLOB_BY_HASH = 'h',
    BLOB_USES = 'r',
    BLOB_GARBAGE = 'g',
    BLOB_UNFINISHED = 'u',
    BLOB_DISCARDED = 'd',
};

enum { BLOB_IN_CHANGELOG = 0 }; /* In place of a tag that uses it. */

struct blob_record {
    uint64_t serial; /* 0 where there is no such blob. */
    uint64_t size;
    uint64_t logged;    /* How many old values in the log name it. */
    int64_t offered_at; /* A datetime, or 0 if it is not on offer. */
};

enum bq_status blob_record_get(struct txn *txn, const unsigned char *sha256,
                               struct blob_record *out);

/* Records a new blob, or one that blob_record_get has given, as on offer from now. */
enum bq_status blob_record_put(struct txn *txn, const unsigned char *sha256,
                               struct blob_record record);

/* The first tag after `after` that has a value which names the blob, or 0. */
enum bq_status blob_next_user(struct txn *txn, const unsigned char *sha256, tag_number after,
                              tag_number *out);

/* Counts the binary values that a tag loses and gains. */
enum bq_status blobs_count_uses(struct txn *txn, tag_number tag, struct rows old, struct rows new);

/* Counts old values that enter the log, for a sign of 1, or leave it, for -1. A blob that nothing
 * needs any more is discarded. */
enum bq_status blobs_count_logged(struct txn *txn, struct rows rows, int sign);

/* The two below stop early once the view's count of writes has reached `until`. */

/* Ends the offers made before a datetime. */
enum bq_status blobs_expire_offers(struct txn *txn, int64_t before, uint64_t until);

/* Deletes discarded chunks, of blobs and long texts alike. */
enum bq_status chunks_sweep(struct txn *txn, uint64_t until);
enum bq_status chunks_discard(struct txn *txn, uint64_t serial);

enum bq_status blob_mark_unfinished(struct txn *txn, uint64_t serial, bool unfinished);
enum bq_status blob_is_unfinished(struct txn *txn, uint64_t serial, bool *out);

/* A commit that was said to fail may yet have finished the upload, and then its bytes stay. */
enum bq_status blob_drop_if_unfinished(struct txn *txn, uint64_t serial);

/* Deletes what the uploads that a crash cut short have left. */
enum bq_status blobs_drop_unfinished(struct txn *txn);

/* Discards the uploads that have stood still since before a datetime, as those of a dead node. */
enum bq_status blobs_expire_unfinished(struct txn *txn, int64_t before);
