/* checker.h: what the checks of the data and of each index share: where they are, and how they
 * report. An index is held to the data by sums of hashes, which ignore order. So neither side is
 * sorted or kept, and memory does not grow with the store, but for a bit for each long value. */
#pragma once
#include "storage/check.h"
#include "storage/context/view.h"
#include "storage/model/tag_shape.h"

struct check {
    struct view *view;
    struct findings *findings;
    char place[256];               /* What is being looked at, for messages. */
    uint64_t visited[TABLE_COUNT]; /* The records that something has accounted for. */
    struct buffer rows, text;      /* Scratch. */

    /* Gathered while the data is checked. */
    uint64_t blobs_sum;   /* Of the blobs' uses and offers, less what their records say. */
    unsigned char *owned; /* A bit for each serial whose chunks have an owner. */

    bool ids_are_indexed; /* The equals index has been found to agree with the column of ids. */
};

#define fail_check(check, ...) fail((check)->view->err, BQ_CORRUPT, __VA_ARGS__)

void check_look_at(struct check *check, const char *format, ...) PRINTF_LIKE(2);

void check_note(struct check *check, enum damage damage, const char *format, ...) PRINTF_LIKE(3);

/* Turns BQ_CORRUPT into a finding, so that the check goes on. */
enum bq_status check_absorb(struct check *check, enum damage damage, enum bq_status status);

/* A term of a sum. */
uint64_t check_hash(uint64_t first, uint64_t second, struct slice bytes);

/* Gives the tag's record, and looks at the tag. Its path lasts as long as the view. */
enum bq_status check_tag(struct check *check, tag_number number, struct tag *out);

/* Notes a fault of the index, unless it `agrees`; or of a table that has unvisited records. */
void check_agreement(struct check *check, enum table table, bool agrees);
enum bq_status check_no_strays(struct check *check, enum table table, enum damage damage);
