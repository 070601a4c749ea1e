/* check.h: what the parts of a check share. For storage/ only.
 * An index is held to the data by sums of hashes, which ignore order. So neither side is sorted or
 * kept, and memory does not grow with the store, but for a bit for each long text and blob. */
#pragma once
#include "storage/check.h"
#include "storage/index/equals.h"
#include "storage/index/words.h"

struct check {
    struct view *view;
    struct findings *findings;
    char place[256]; /* What is being looked at, for messages. */

    /* Gathered from the data, for the indexes that span all tags. */
    uint64_t history_sum, directory_sum;
    uint64_t blobs_sum;            /* Of their uses and offers, less what their records say. */
    uint64_t visited[TABLE_COUNT]; /* The records that something has accounted for. */
    unsigned char *owned;          /* A bit for each serial. */

    struct buffer rows, text;
    struct equals_update equals;
    struct postings_builder builder;
};

void check_look_at(struct check *check, const char *format, ...) PRINTF_LIKE(2);
void check_note(struct check *check, enum damage damage, const char *format, ...) PRINTF_LIKE(3);

/* Turns BQ_CORRUPT into a finding, so that the check goes on. */
enum bq_status check_absorb(struct check *check, enum damage damage, enum bq_status status);

#define fail_check(check, ...) fail((check)->view->err, BQ_CORRUPT, __VA_ARGS__)

/* A term of a sum. */
uint64_t check_hash(uint64_t first, uint64_t second, struct slice bytes);

/* Gives the tag's record, and looks at the tag. Its path lasts as long as the view. */
enum bq_status check_tag(struct check *check, tag_number number, struct tag *out);

enum bq_status check_catalog(struct check *check);
enum bq_status check_columns(struct check *check);
enum bq_status check_changelog(struct check *check);
enum bq_status check_blobs(struct check *check);
enum bq_status check_indexes(struct check *check);

/* Notes a fault of the index, unless it `agrees`; or of a table that has unvisited records. */
void check_agreement(struct check *check, enum table table, bool agrees);
enum bq_status check_no_strays(struct check *check, enum table table, enum damage damage);

/* Checks that the serial has exactly so many bytes of chunks, and no other owner. */
enum bq_status check_claim(struct check *check, uint64_t serial, uint64_t size);

/* Once all the data is checked: the first serial after `after` with chunks but no owner, or 0. */
enum bq_status check_next_orphan(struct check *check, uint64_t after, uint64_t *out);

enum bq_status check_words(struct check *check, const struct tag *tag);

/* The work of store_repair, on an open database. */
enum bq_status kv_repair(struct kv *kv, struct findings *findings, struct error *err);
