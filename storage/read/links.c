#include "storage/links.h"

#include <stdlib.h>

#include "storage/history/past_cache.h"
#include "storage/history/past_columns.h"
#include "storage/index/equals.h"
#include "storage/object.h"

enum {
    ROWS_FOR_ONE_LOOKUP = 64, /* Scanning this many links costs about as much as looking one up. */
    STEPS_BETWEEN_CHECKS = 4096,
};

static void add_link(struct buffer *out, uint64_t source, uint64_t target)
{
    buffer_append(out, &(uint64_t){source << 32 | target}, sizeof(uint64_t));
}

static object_number target_of(uint64_t key)
{
    return (object_number)integer_of_key(key);
}

static inline bool are_ascending(struct objects objects)
{
    for (size_t i = 1; i < objects.count; i++)
        if (objects.items[i] <= objects.items[i - 1])
            return false;
    return true;
}

enum bq_status links_from(struct view *view, const struct tag *tag, struct objects sources,
                          struct buffer *out)
{
    assert(are_ascending(sources));
    struct column_reader latest = {column_in(TABLE_COLUMNS, tag)}, old = {0}, *reader = &latest;
    for (size_t i = 0; i < sources.count; i++) {
        if (i % STEPS_BETWEEN_CHECKS == 0)
            TRY(view_check_deadline(view));
        uint32_t first, count;
        object_number source = (object_number)sources.items[i];
        if (view->in_past)
            TRY(past_choose_reader(view, tag, source, &latest, &old, &reader));
        TRY(column_find(view->txn, reader, source, &first, &count));
        for (uint32_t row = first; row < first + count; row++)
            add_link(out, source, target_of(block_key(&reader->found.block, row)));
    }
    return buffer_check(out, view->err);
}

static void add_old_links(const struct old_rows *old, uint32_t target, struct buffer *out)
{
    size_t first = BUFFER_COUNT(out, uint64_t);
    old_rows_find(old, target, out);
    uint64_t *links = BUFFER_ITEMS(out, uint64_t);
    for (size_t i = first; i < BUFFER_COUNT(out, uint64_t); i++)
        links[i] = links[i] << 32 | target;
}

/* `old` is NULL in a view of the present. */
static enum bq_status look_up_targets(struct view *view, const struct tag *tag,
                                      const struct old_rows *old, struct objects targets,
                                      struct buffer *out)
{
    for (size_t i = 0; i < targets.count; i++) {
        if (i % STEPS_BETWEEN_CHECKS == 0)
            TRY(view_check_deadline(view));
        uint32_t target = (uint32_t)targets.items[i];
        object_number source;
        TRY(equals_first(view->txn, tag->number, target, 0, &source));
        while (source != NO_OBJECT) {
            if (!old || !old_rows_cover(old, source))
                add_link(out, source, target);
            TRY(equals_next(view->txn, target, &source));
        }
        if (old)
            add_old_links(old, target, out);
    }
    return BQ_OK;
}

struct target_scan {
    struct view *view;
    const struct tag *tag;
    struct buffer *out;
    uint64_t *bits; /* The targets: a bit for each of the `span` objects from `low` on. */
    uint64_t low, span;
    zone_number zone;
    struct buffer rows;
};

static enum bq_status scan_part(void *context, const struct column *old, struct zone_set *sources)
{
    struct target_scan *scan = context;
    struct column_walk walk = {old ? *old : column_in(TABLE_COLUMNS, scan->tag), scan->zone,
                               sources};
    for (bool found;;) {
        TRY(view_check_deadline(scan->view));
        TRY(column_step(scan->view->txn, &walk, &found));
        if (!found)
            return BQ_OK;
        scan->rows.size = 0;
        block_decode(&walk.at.block, &scan->rows);
        TRY(buffer_check(&scan->rows, scan->view->err));
        struct rows rows = rows_in(&scan->rows);
        for (const struct row *row = rows.items; row < rows.items + rows.count; row++) {
            uint64_t bit = target_of(row->key) - scan->low;
            if (bit < scan->span && scan->bits[bit / 64] >> bit % 64 & 1 &&
                zone_set_has(sources, row->offset))
                add_link(scan->out, zone_start(scan->zone) + row->offset, scan->low + bit);
        }
    }
}

static enum bq_status scan_for_targets(struct target_scan *scan)
{
    for (scan->zone = 0;; scan->zone++) {
        TRY(past_next_zone(scan->view, scan->tag, scan->zone, &scan->zone));
        if (scan->zone == NO_ZONE)
            return BQ_OK;
        TRY(past_columns(scan->view, view_revision(scan->view), scan->tag, scan->zone,
                         zone_set_all(), scan_part, scan));
    }
}

static enum bq_status scan_targets(struct view *view, const struct tag *tag, struct objects targets,
                                   struct buffer *out)
{
    struct target_scan scan = {view, tag, out, .low = targets.items[0]};
    scan.span = targets.items[targets.count - 1] - scan.low + 1;
    scan.bits = calloc(scan.span / 64 + 1, sizeof *scan.bits);
    if (!scan.bits)
        return fail_no_memory(view->err);
    for (size_t i = 0; i < targets.count; i++) {
        uint64_t bit = targets.items[i] - scan.low;
        scan.bits[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    enum bq_status status = scan_for_targets(&scan);
    free(scan.bits);
    buffer_free(&scan.rows);
    return status;
}

enum bq_status links_to(struct view *view, const struct tag *tag, struct objects targets,
                        struct buffer *out)
{
    assert(!view->indexes_lag && are_ascending(targets));
    uint64_t owners = UINT64_MAX;
    const struct old_rows *old = NULL;
    if (view->in_past)
        TRY(past_cache_rows(view, tag, MANY_OBJECTS, &old));
    if (view->in_past && !old)
        owners = 0; /* The index knows only the present. */
    else if (targets.count > 1)
        TRY(objects_with_tag(view, tag, &owners));
    TRY(targets.count > owners / ROWS_FOR_ONE_LOOKUP
            ? scan_targets(view, tag, targets, out)
            : look_up_targets(view, tag, old, targets, out));
    return buffer_check(out, view->err);
}

static enum bq_status digest_of(struct view *view, const struct tag *tag, struct slice text,
                                uint32_t *out)
{
    if (tag->type == TYPE_LINK) /* Nothing links to NO_OBJECT. */
        return object_find(view, text, out);
    struct buffer folded = {0};
    enum bq_status status = equals_digest(view->txn, text, &folded, out);
    buffer_free(&folded);
    return status;
}

enum bq_status holders_of_text(struct view *view, const struct tag *tag, struct slice text,
                               size_t limit, struct buffer *out, bool *whole)
{
    assert(!view->indexes_lag);
    *whole = false;
    if (view->in_past) /* The index knows only the present. */
        return BQ_OK;
    uint32_t digest;
    object_number holder;
    TRY(digest_of(view, tag, text, &digest));
    TRY(equals_first(view->txn, tag->number, digest, 0, &holder));
    while (holder != NO_OBJECT && BUFFER_COUNT(out, uint64_t) < limit) {
        buffer_append(out, &(uint64_t){holder}, sizeof(uint64_t));
        TRY(equals_next(view->txn, digest, &holder));
    }
    *whole = holder == NO_OBJECT;
    return buffer_check(out, view->err);
}
