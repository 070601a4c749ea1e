/* old_rows.h: the values that one tag had at one revision, on the objects where they have changed
 * since, gathered in memory. The change log scatters them over as many records as there were
 * writes. Here they are ordinary blocks again, which filters scan at full speed.
 *
 * What always holds:
 * 1. Nothing is altered once it has been made, so any thread may read it. Taking in later revisions
 *    makes a new version, which shares the zones that those left alone.
 * 2. A version also serves a view that is older than its last revision: the objects that it has in
 *    excess still have the right values.
 * 3. A long text is held as its stub. Its chunks stay for as long as the revision can be read. */
#pragma once
#include <stdatomic.h>

#include "storage/column/column.h"
#include "storage/context/view.h"

struct old_zone {
    struct zone_set changed; /* One that has no row had no value. */
    struct column column;    /* Its `held_count` may be 0. */
    const uint64_t *entries; /* The rows' entries for the index of equals.h, ascending. */
    size_t entry_count;

    atomic_uint holders;
    size_t bytes;
};

struct old_rows {
    uint64_t owners;         /* How many objects carried the tag, changed since or not. */
    zone_number zone_count;  /* 0, and `owners` unknown, if the tag has not changed at all. */
    struct old_zone **zones; /* NULL where nothing has changed. */

    atomic_uint holders;
    size_t bytes;         /* Of all its zones. */
    atomic_size_t *total; /* Counts the bytes of every zone until it is freed. */
};

/* Makes a version from `base`, which may be NULL, and the further revisions that altered the tag.
 * These ascend, and are all that the view has. Gives NULL if it would be too large to keep. */
enum bq_status old_rows_extend(struct view *view, const struct tag *tag,
                               const struct old_rows *base, const uint64_t *revisions, size_t count,
                               atomic_size_t *total, struct old_rows **out);

/* A version starts with one holder, and is freed with its last. Takes NULL. */
void old_rows_release(struct old_rows *rows);

static inline const struct old_zone *old_rows_zone(const struct old_rows *rows, zone_number zone)
{
    return zone < rows->zone_count ? rows->zones[zone] : NULL;
}

static inline bool old_rows_cover(const struct old_rows *rows, object_number object)
{
    const struct old_zone *zone = old_rows_zone(rows, zone_of(object));
    return zone && zone_set_has(&zone->changed, zone_offset(object));
}

/* Appends, as uint64_t, the changed objects that had a value with this digest (equals.h). */
void old_rows_find(const struct old_rows *rows, uint32_t digest, struct buffer *out);
