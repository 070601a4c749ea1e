#include "storage/index/indexes.h"

#include <stdlib.h>

#include "storage/catalog/schema_record.h"
#include "storage/index/directory.h"
#include "storage/index/equals.h"
#include "storage/index/history_index.h"
#include "storage/index/presence.h"
#include "storage/index/text/tokenizer.h"
#include "storage/index/words.h"

/* An index may read those before it. */
static const struct index *const indexes[] = {
    &presence_index, &directory_index, &history_index, &equals_index, &words_index,
};

/* Raise this with any change to the table above, or to the keys or records of an index. */
enum { INDEX_LAYOUT = 1 };

/* The layout has bits of its own, so that no version of Unicode can cancel out a change to it. */
uint32_t index_version(void)
{
    return (uint32_t)INDEX_LAYOUT << 24 | (tokenizer_version() & 0xFFFFFF);
}

/* The indexes' states during one piece of work. Each is allocated when it is first needed. */
struct run {
    struct txn *txn;
    void *states[COUNT_OF(indexes)];
};

static enum bq_status need_state(struct run *run, size_t i)
{
    if (run->states[i] || !indexes[i]->state_size)
        return BQ_OK;
    run->states[i] = calloc(1, indexes[i]->state_size);
    return run->states[i] ? BQ_OK : fail_no_memory(run->txn->err);
}

static enum bq_status end_run(struct run *run, enum bq_status status)
{
    for (size_t i = 0; i < COUNT_OF(indexes); i++) {
        if (run->states[i])
            indexes[i]->free_state(run->states[i]);
        free(run->states[i]);
        run->states[i] = NULL;
    }
    return status;
}

static enum bq_status flush(struct run *run, const struct tag *tag)
{
    for (size_t i = 0; i < COUNT_OF(indexes); i++)
        if (run->states[i] && indexes[i]->flush)
            TRY(indexes[i]->flush(run->txn, run->states[i], tag));
    return BQ_OK;
}

/* One write since the last catch-up. In the backlog, the packed set of its objects follows it. */
struct backlog_entry {
    tag_number tag;
    zone_number zone;
    size_t packed_size;
};

static enum bq_status retract(struct run *run, struct index_delta delta)
{
    struct zone_set touched;
    struct column present = column_in(TABLE_COLUMNS, delta.tag);
    TRY(changelog_touched(run->txn, delta.revision, delta.tag->number, delta.zone, &touched));
    delta.touched = &touched;
    delta.before = &present;
    for (size_t i = 0; i < COUNT_OF(indexes); i++) {
        if (!indexes[i]->retract || !indexes[i]->covers(delta.tag))
            continue;
        TRY(need_state(run, i));
        TRY(indexes[i]->retract(run->txn, run->states[i], &delta));
    }
    return flush(run, delta.tag);
}

enum bq_status indexes_before_write(struct change *change, const struct index_delta *delta)
{
    struct run run = {change->view->txn};
    return change->index_backlog.in_use ? end_run(&run, retract(&run, *delta)) : BQ_OK;
}

/* Gives the delta to the indexes that are `deferred`, or to those that are not. Where the tag is
 * `emptied`, those that are keyed by tag are left out, to be cleared whole. */
static enum bq_status follow(struct run *run, const struct index_delta *delta, bool deferred,
                             bool emptied)
{
    for (size_t i = 0; i < COUNT_OF(indexes); i++) {
        const struct index *index = indexes[i];
        if (index->deferred != deferred || (emptied && index->keyed_by_tag) ||
            !index->covers(delta->tag))
            continue;
        TRY(need_state(run, i));
        TRY(index->follow(run->txn, run->states[i], delta));
    }
    return BQ_OK;
}

enum bq_status indexes_after_write(struct change *change, const struct index_delta *delta)
{
    struct view *view = change->view;
    struct index_backlog *backlog = &change->index_backlog;
    assert(change->revised && delta->revision == view_revision(view));
    view->indexes_lag = true;
    if (backlog->in_use) {
        char room[ZONE_PACKED_MAX];
        struct slice packed = zone_set_pack(delta->objects, room);
        struct backlog_entry entry = {delta->tag->number, delta->zone, packed.size};
        buffer_append(&backlog->entries, &entry, sizeof entry);
        buffer_add(&backlog->entries, packed);
        TRY(buffer_check(&backlog->entries, view->err));
    }
    struct run run = {view->txn};
    enum bq_status status = follow(&run, delta, false, false);
    return end_run(&run, status == BQ_OK ? flush(&run, delta->tag) : status);
}

static bool is_cleared_by_prefix(const struct index *index, const struct tag *tag)
{
    return index->deferred && index->keyed_by_tag && index->covers(tag);
}

/* Whether the tag has lost its last value, and some index must then be cleared of it. */
static enum bq_status needs_clearing(struct txn *txn, const struct tag *tag, bool *out)
{
    uint64_t owners;
    *out = false;
    for (size_t i = 0; i < COUNT_OF(indexes); i++)
        *out |= is_cleared_by_prefix(indexes[i], tag);
    if (!*out)
        return BQ_OK;
    TRY(presence_count(txn, tag, &owners));
    *out = owners == 0;
    return BQ_OK;
}

/* A tag without values must have no records in any index. Following each removal would not achieve
 * that, since the word index keeps its vocabulary and its old postings. */
static enum bq_status clear_tag(struct txn *txn, const struct tag *tag)
{
    struct key prefix = key_u32(NO_KEY, tag->number);
    for (size_t i = 0; i < COUNT_OF(indexes); i++)
        if (is_cleared_by_prefix(indexes[i], tag))
            for (size_t t = 0; t < indexes[i]->table_count; t++)
                TRY(kv_delete_prefix(txn, indexes[i]->tables[t], key_slice(&prefix)));
    return BQ_OK;
}

/* Follows this touch and the others of its tag, and leaves `touch` at the next tag's first. */
static enum bq_status follow_logged_tag(struct view *view, struct run *run, struct touch *touch)
{
    uint64_t revision = view_revision(view);
    struct tag tag;
    bool emptied;
    TRY(tag_record_shape(view, touch->tag, &tag));
    TRY(needs_clearing(run->txn, &tag, &emptied));
    struct column before = changelog_old_values(revision, &tag);
    while (touch->tag == tag.number) {
        const struct index_delta delta = {.revision = revision,
                                          .tag = &tag,
                                          .zone = touch->zone,
                                          .objects = &touch->objects,
                                          .before = &before,
                                          .touched = &touch->objects};
        TRY(follow(run, &delta, true, emptied));
        TRY(txn_progress(run->txn));
        TRY(changelog_next_touch(run->txn, revision, touch));
    }
    TRY(flush(run, &tag));
    return emptied ? clear_tag(run->txn, &tag) : BQ_OK;
}

static enum bq_status follow_changelog(struct view *view, struct run *run)
{
    struct touch touch;
    touch.tag = 0;
    TRY(changelog_next_touch(run->txn, view_revision(view), &touch));
    while (touch.tag)
        TRY(follow_logged_tag(view, run, &touch));
    return BQ_OK;
}

static enum bq_status follow_backlog(struct view *view, struct run *run, struct slice entries)
{
    while (entries.size) {
        struct backlog_entry entry;
        struct tag tag;
        struct zone_set objects = {0}, touched;
        bool emptied;
        memcpy(&entry, entries.data, sizeof entry);
        entries = slice_after(entries, sizeof entry);
        zone_set_add_packed(&objects, slice_head(entries, entry.packed_size));
        entries = slice_after(entries, entry.packed_size);

        const struct index_delta delta = {.revision = view_revision(view),
                                          .tag = &tag,
                                          .zone = entry.zone,
                                          .objects = &objects,
                                          .touched = &touched};
        TRY(tag_record_shape(view, entry.tag, &tag));
        TRY(changelog_touched(run->txn, delta.revision, entry.tag, entry.zone, &touched));
        TRY(needs_clearing(run->txn, &tag, &emptied));
        TRY(follow(run, &delta, true, emptied));
        TRY(flush(run, &tag));
        if (emptied)
            TRY(clear_tag(run->txn, &tag));
        TRY(txn_progress(run->txn));
    }
    return BQ_OK;
}

enum bq_status indexes_catch_up(struct change *change)
{
    struct view *view = change->view;
    struct index_backlog *backlog = &change->index_backlog;
    if (!view->indexes_lag)
        return BQ_OK;
    struct run run = {view->txn};
    TRY(end_run(&run, backlog->in_use ? follow_backlog(view, &run, buffer_slice(&backlog->entries))
                                      : follow_changelog(view, &run)));
    buffer_clear(&backlog->entries);
    backlog->in_use = true;
    view->indexes_lag = false;
    return BQ_OK;
}

enum bq_status indexes_rebuild(struct view *view)
{
    struct run run = {view->txn};
    for (size_t i = 0; i < COUNT_OF(indexes); i++) {
        TRY(need_state(&run, i));
        TRY(end_run(&run, indexes[i]->rebuild(indexes[i], view, run.states[i])));
    }
    return BQ_OK;
}

enum bq_status indexes_check(struct check *check)
{
    struct run run = {check->view->txn};
    for (size_t i = 0; i < COUNT_OF(indexes); i++) {
        TRY(need_state(&run, i));
        TRY(check_note_failure(check, DAMAGE_DERIVED,
                               end_run(&run, indexes[i]->check(check, run.states[i]))));
    }
    /* A walk that a fault cut short has not counted all that it would have. */
    if (check->findings->faults[DAMAGE_DERIVED])
        return BQ_OK;
    for (enum table table = 0; table < TABLE_COUNT; table++)
        if (!table_holds_data(table))
            TRY(check_no_strays(check, table, DAMAGE_DERIVED));
    return BQ_OK;
}
