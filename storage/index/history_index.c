#include "storage/index/history_index.h"

#include "base/sort.h"

enum { OFFSET_AT = 4, TAG_AT = 6, REVISION_AT = 10 };

static struct key history_key(zone_number zone, uint32_t offset, tag_number tag, uint64_t revision)
{
    struct key key = key_u8(key_u8(key_u32(NO_KEY, zone), offset >> 8), offset & 0xFF);
    return key_u64(key_u32(key, tag), revision);
}

/* The offsets under which a set of objects is listed. */
static size_t history_offsets(const struct zone_set *objects, uint32_t out[HISTORY_MAX_LISTED])
{
    size_t count = 0;
    FOR_EACH_OFFSET (offset, objects) {
        if (count == HISTORY_MAX_LISTED) {
            out[0] = ANY_OFFSET;
            return 1;
        }
        out[count++] = offset;
    }
    return count;
}

static enum bq_status set_listed(struct txn *txn, uint64_t revision, tag_number tag,
                                 zone_number zone, const struct zone_set *objects, bool listed)
{
    uint32_t offsets[HISTORY_MAX_LISTED];
    for (size_t i = 0, count = history_offsets(objects, offsets); i < count; i++) {
        struct key key = history_key(zone, offsets[i], tag, revision);
        TRY(listed ? kv_put(txn, TABLE_HISTORY, key_slice(&key), S(""))
                   : kv_delete(txn, TABLE_HISTORY, key_slice(&key)));
    }
    return BQ_OK;
}

enum bq_status history_index_add(struct txn *txn, uint64_t revision, const struct touch *touch)
{
    return set_listed(txn, revision, touch->tag, touch->zone, &touch->objects, true);
}

enum bq_status history_index_remove(struct txn *txn, uint64_t revision, const struct touch *touch)
{
    return set_listed(txn, revision, touch->tag, touch->zone, &touch->objects, false);
}

/* The first revision, at or after the key's, that is listed under its object and tag; or 0. */
static enum bq_status next_listed(struct txn *txn, struct key key, uint64_t *out)
{
    struct entry entry;
    TRY(kv_seek(txn, TABLE_HISTORY, key_slice(&key), REVISION_AT, &entry));
    *out = entry.key.size == key.size ? load_be64(entry.key.data + REVISION_AT) : 0;
    return BQ_OK;
}

enum bq_status history_next_change(struct txn *txn, tag_number tag, object_number object,
                                   uint64_t after, uint64_t *out)
{
    zone_number zone = zone_of(object);
    *out = 0;
    if (after >= txn->head.revision)
        return BQ_OK;
    TRY(next_listed(txn, history_key(zone, zone_offset(object), tag, after + 1), out));
    for (uint64_t bulk = after;;) {
        TRY(next_listed(txn, history_key(zone, ANY_OFFSET, tag, bulk + 1), &bulk));
        if (!bulk || (*out && *out < bulk))
            return BQ_OK;
        struct zone_set touched;
        TRY(changelog_touched(txn, bulk, tag, zone, &touched));
        if (zone_set_has(&touched, zone_offset(object))) {
            *out = bulk;
            return BQ_OK;
        }
        TRY(txn_progress(txn));
    }
}

/* The last revision before the key's that is listed under its object and tag; or 0 if there is
 * none, or it has expired. */
static enum bq_status previous_listed(struct txn *txn, struct key key, uint64_t *out)
{
    struct entry entry;
    TRY(kv_seek_before(txn, TABLE_HISTORY, key_slice(&key), REVISION_AT, &entry));
    uint64_t revision = entry.key.size == key.size ? load_be64(entry.key.data + REVISION_AT) : 0;
    *out = revision > txn->head.expired ? revision : 0;
    return BQ_OK;
}

enum bq_status history_previous_change(struct txn *txn, tag_number tag, object_number object,
                                       uint64_t before, uint64_t *out)
{
    zone_number zone = zone_of(object);
    TRY(previous_listed(txn, history_key(zone, zone_offset(object), tag, before), out));
    for (uint64_t bulk = before; *out != bulk;) {
        TRY(previous_listed(txn, history_key(zone, ANY_OFFSET, tag, bulk), &bulk));
        if (bulk <= *out)
            break;
        struct zone_set touched;
        TRY(changelog_touched(txn, bulk, tag, zone, &touched));
        if (zone_set_has(&touched, zone_offset(object)))
            *out = bulk;
        TRY(txn_progress(txn));
    }
    return BQ_OK;
}

static struct history_entry entry_of(struct slice key)
{
    if (key.size != REVISION_AT + 8)
        return (struct history_entry){PAST_ZONE};
    return (struct history_entry){load_be32(key.data + OFFSET_AT) >> 16,
                                  load_be32(key.data + TAG_AT), load_be64(key.data + REVISION_AT)};
}

enum bq_status history_seek(struct txn *txn, zone_number zone, struct history_entry from,
                            struct history_entry *out)
{
    struct key key = history_key(zone, from.offset, from.tag, from.revision);
    struct entry entry;
    TRY(kv_seek(txn, TABLE_HISTORY, key_slice(&key), OFFSET_AT, &entry));
    *out = entry_of(entry.key);
    return BQ_OK;
}

bool history_prefers_changelog(const struct txn *txn, uint64_t after,
                               const struct zone_set *objects)
{
    return txn->head.revision - after <= 2 + zone_set_count(objects) / 64;
}

static void add_tag(struct buffer *tags, tag_number tag)
{
    buffer_append(tags, &(uint64_t){tag}, sizeof(uint64_t));
}

static enum bq_status tags_from_changelog(struct txn *txn, uint64_t revision, zone_number zone,
                                          struct buffer *out)
{
    struct touch touch;
    for (tag_number tag = FIRST_TAG;; tag = touch.tag + (touch.zone >= zone)) {
        TRY(changelog_seek_touch(txn, revision, tag, zone, &touch));
        if (!touch.tag)
            return txn_progress(txn);
        if (touch.zone == zone)
            add_tag(out, touch.tag);
    }
}

static enum bq_status tags_from_index(struct txn *txn, uint64_t after, zone_number zone,
                                      const struct zone_set *objects, struct buffer *out)
{
    /* Past the last object comes ANY_OFFSET, which stands for them all. */
    for (struct history_entry at = {zone_set_next(objects, 0), 0, after + 1};;) {
        struct history_entry found;
        TRY(history_seek(txn, zone, at, &found));
        if (found.offset == PAST_ZONE)
            return BQ_OK;
        at.offset = zone_set_next(objects, found.offset);
        at.tag = at.offset == found.offset ? found.tag : 0;
        if (at.tag && found.revision > after)
            add_tag(out, at.tag++);
    }
}

enum bq_status history_tags_since(struct txn *txn, uint64_t after, zone_number zone,
                                  const struct zone_set *objects, struct buffer *out)
{
    buffer_clear(out);
    if (history_prefers_changelog(txn, after, objects))
        for (uint64_t revision = after; revision < txn->head.revision;)
            TRY(tags_from_changelog(txn, ++revision, zone, out));
    else
        TRY(tags_from_index(txn, after, zone, objects, out));
    return sort_distinct(out, 0, txn->err);
}

static enum bq_status follow(struct txn *txn, void *state, const struct index_delta *delta)
{
    (void)state;
    return set_listed(txn, delta->revision, delta->tag->number, delta->zone, delta->touched, true);
}

/* The touch is about to grow, and may then be listed under ANY_OFFSET instead. */
static enum bq_status retract(struct txn *txn, void *state, const struct index_delta *delta)
{
    (void)state;
    return set_listed(txn, delta->revision, delta->tag->number, delta->zone, delta->touched, false);
}

static enum bq_status rebuild(const struct index *index, struct view *view, void *state)
{
    (void)index;
    (void)state;
    struct touch touch = {0};
    for (uint64_t revision = 0;;) {
        TRY(changelog_walk_touches(view->txn, &revision, &touch));
        if (!revision)
            return BQ_OK;
        TRY(history_index_add(view->txn, revision, &touch));
        TRY(txn_checkpoint(view->txn));
    }
}

/* Adds up the keys that the change log calls for. */
static enum bq_status sum_touches(struct txn *txn, uint64_t *sum)
{
    struct touch touch = {0};
    for (uint64_t revision = 0;;) {
        TRY(changelog_walk_touches(txn, &revision, &touch));
        if (!revision)
            return BQ_OK;
        uint32_t offsets[HISTORY_MAX_LISTED];
        for (size_t i = 0, count = history_offsets(&touch.objects, offsets); i < count; i++) {
            struct key key = history_key(touch.zone, offsets[i], touch.tag, revision);
            *sum += check_hash(0, 0, key_slice(&key));
        }
    }
}

static enum bq_status check_all(struct check *check, void *state)
{
    (void)state;
    struct txn *txn = check->view->txn;
    uint64_t sum = 0;
    struct entry entry;
    check_set_subject(check, "The log");
    TRY(sum_touches(txn, &sum));
    TRY(kv_seek(txn, TABLE_HISTORY, S(""), 0, &entry));
    while (entry.key.data) {
        sum -= check_hash(0, 0, entry.key);
        check->visited[TABLE_HISTORY]++;
        TRY(kv_next(txn, TABLE_HISTORY, S(""), &entry));
    }
    check_agreement(check, TABLE_HISTORY, sum == 0);
    return BQ_OK;
}

const struct index history_index = {
    .tables = {TABLE_HISTORY},
    .table_count = 1,
    .covers = index_covers_all_but_ids,
    .deferred = true,
    .follow = follow,
    .retract = retract,
    .rebuild = rebuild,
    .check = check_all,
};
