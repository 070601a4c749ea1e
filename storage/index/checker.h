/* checker.h: the state and the reporting that the checks of the data and of the indexes share.
 *
 * An index is compared with the data by checksums. The check adds up a hash of each entry that the
 * data calls for, and subtracts a hash of each entry that the index has. A sum ignores order, so
 * neither side is sorted or kept, and the only memory that grows is a bit for each long value. */
#pragma once
#include "storage/check.h"
#include "storage/context/view.h"
#include "storage/model/tag_shape.h"

struct check {
    struct view *view;
    struct findings *findings;
    char subject[256];             /* What is being checked; each finding starts with it. */
    uint64_t visited[TABLE_COUNT]; /* The records that something has accounted for. */
    struct buffer rows, text;      /* Scratch. */

    /* Gathered while the data is checked. */
    uint64_t blobs_sum;   /* The checksum of the blobs' reference counts and grace periods. */
    unsigned char *owned; /* A bit for each serial whose chunks have an owner. */

    bool ids_are_indexed; /* The equals index has been found to agree with the column of ids. */
};

#define fail_check(check, ...) fail((check)->view->err, BQ_CORRUPT, __VA_ARGS__)

void check_set_subject(struct check *check, const char *format, ...) PRINTF_LIKE(2);

void check_note(struct check *check, enum damage damage, const char *format, ...) PRINTF_LIKE(3);

/* Turns BQ_CORRUPT into a finding, so that the check goes on. */
enum bq_status check_note_failure(struct check *check, enum damage damage, enum bq_status status);

/* The hash of one entry, for a checksum. */
uint64_t check_hash(uint64_t first, uint64_t second, struct slice bytes);

/* Gives the tag, and makes it the subject. Its path lasts as long as the view. */
enum bq_status check_tag(struct check *check, tag_number number, struct tag *out);

/* Notes that an index's table does not agree with the data, unless it `agrees`. */
void check_agreement(struct check *check, enum table table, bool agrees);

/* Notes a fault if the table has more or fewer records than `visited` accounts for. */
enum bq_status check_no_strays(struct check *check, enum table table, enum damage damage);
