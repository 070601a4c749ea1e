/* blob_store.h: the records that name blobs and count their uses. For storage/ only.
 *
 *   'h' hash             its chunks' serial, its size, and the last revision that needed it
 *   'r' hash tag         how many values of that tag name it
 *   'g' revision hash    it may have been left unused at that revision
 *   'u' serial           an upload that has not finished */
#pragma once
#include "storage/block.h"
#include "storage/kv.h"
#include "storage/tag.h"

struct blob_record {
    uint64_t serial; /* 0 where there is no such blob. */
    uint64_t size;
    uint64_t needed_at;
};

enum bq_status blob_record_get(struct view *view, const unsigned char *sha256,
                               struct blob_record *out);

/* Records the blob, or renews its record, so that it outlasts the history of this revision. */
enum bq_status blob_record_put(struct view *view, const unsigned char *sha256,
                               struct blob_record record);

/* Counts the binary values that a tag loses and gains. */
enum bq_status blobs_count_uses(struct view *view, tag_number tag, struct rows old,
                                struct rows new);

enum bq_status blob_mark_unfinished(struct view *view, uint64_t serial, bool unfinished);

/* Deletes what the uploads that a crash cut short have left. */
enum bq_status blobs_drop_unfinished(struct view *view);
