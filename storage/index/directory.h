/* directory.h: which tags each object carries, so that reading one does not try them all.
 * A record covers 64 objects and 128 tags:
 *
 *   object / 64, tag / 128   ->   for each tag in use, ascending: tag % 128 (1), its objects (8) */
#pragma once
#include "storage/index/index.h"

extern const struct index directory_index;

/* Visits the tags in use among 64 objects. Set its group, and zero the rest. */
struct directory_walk {
    uint32_t group; /* An object's number divided by 64. */
    tag_number tag; /* 0 at the end. */
    uint64_t objects;
    tag_number first_tag;
    struct slice rest;
    uint64_t moves;
};

/* Steps to the next tag that a wanted object carries. Nothing else may use the directory between
 * two steps. */
enum bq_status directory_step_among(struct txn *txn, struct directory_walk *walk, uint64_t wanted);

static inline enum bq_status directory_step(struct txn *txn, struct directory_walk *walk)
{
    return directory_step_among(txn, walk, UINT64_MAX);
}

/* One of `parts` shares of all the tags, so that threads can divide them. Zeroed, it is all. */
struct tag_share {
    uint32_t part, parts;
};

bool tag_is_in_share(tag_number tag, struct tag_share share);

/* `marks` has a byte for each tag number, and grows as needed. This sets those of the share's tags
 * that the group's wanted objects carry. */
enum bq_status directory_mark_tags(struct txn *txn, uint32_t group, uint64_t wanted,
                                   struct tag_share share, struct buffer *marks);
