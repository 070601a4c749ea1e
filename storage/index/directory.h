/* directory.h: which tags each object carries, so that reading one does not try them all.
 * For storage/ only. A record covers 64 objects and 128 tags:
 *
 *   object / 64, tag / 128   ->   for each tag in use, ascending: tag % 128 (1), its objects (8) */
#pragma once
#include "storage/kv/txn.h"
#include "storage/tag.h"

enum { DIRECTORY_SLOT_SIZE = 9 };

/* Notes that the objects have gained the tag if they lacked it, and lost it if they had it. */
enum bq_status directory_toggle(struct view *view, tag_number tag, zone_number zone,
                                const struct zone_set *objects);

/* Visits the tags in use among 64 objects. It starts zeroed but for its group. */
struct directory_walk {
    uint32_t group; /* An object's number divided by 64. */
    tag_number tag; /* 0 at the end. */
    uint64_t objects;
    tag_number first_tag;
    struct slice rest;
};

/* Nothing else may use the directory between two steps. */
enum bq_status directory_step(struct view *view, struct directory_walk *walk);

/* Leaves in the set the objects that carry a tag that the caller may read. */
enum bq_status directory_keep_existing(struct view *view, zone_number zone, struct zone_set *set);

/* The same, but some tags, whose numbers are ascending, do not count. */
enum bq_status directory_keep_carrying(struct view *view, zone_number zone, const uint64_t *ignored,
                                       size_t ignored_count, struct zone_set *set);
