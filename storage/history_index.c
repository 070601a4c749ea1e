#include "storage/history_index.h"

enum { REVISION_AT = 10 };

struct key history_key(zone_number zone, uint32_t offset, tag_number tag, uint64_t revision)
{
    struct key key = key_u8(key_u8(key_u32(NO_KEY, zone), offset >> 8), offset & 0xFF);
    return key_u64(key_u32(key, tag), revision);
}

size_t history_offsets(const struct touch *touch, uint32_t out[HISTORY_MAX_LISTED])
{
    size_t count = 0;
    FOR_EACH_OFFSET (offset, &touch->objects) {
        if (count == HISTORY_MAX_LISTED) {
            out[0] = ANY_OFFSET;
            return 1;
        }
        out[count++] = offset;
    }
    return count;
}

enum bq_status history_index_add(struct view *view, uint64_t revision, const struct touch *touch)
{
    uint32_t offsets[HISTORY_MAX_LISTED];
    for (size_t i = 0, count = history_offsets(touch, offsets); i < count; i++) {
        struct key key = history_key(touch->zone, offsets[i], touch->tag, revision);
        TRY(kv_put(view, TABLE_HISTORY, key_slice(&key), S("")));
    }
    return BQ_OK;
}

/* The revision of the first such key at or after this one, or 0. */
static enum bq_status next_listed(struct view *view, struct key key, uint64_t *out)
{
    struct entry entry;
    TRY(kv_seek(view, TABLE_HISTORY, key_slice(&key), REVISION_AT, &entry));
    *out = entry.key.size == key.size ? load_be64(entry.key.data + REVISION_AT) : 0;
    return BQ_OK;
}

enum bq_status history_next_change(struct view *view, tag_number tag, object_number object,
                                   uint64_t after, uint64_t *out)
{
    zone_number zone = zone_of(object);
    *out = 0;
    if (after >= view->head.revision)
        return BQ_OK;
    TRY(next_listed(view, history_key(zone, zone_offset(object), tag, after + 1), out));
    for (uint64_t bulk = after;;) {
        TRY(next_listed(view, history_key(zone, ANY_OFFSET, tag, bulk + 1), &bulk));
        if (!bulk || (*out && *out < bulk))
            return BQ_OK;
        struct zone_set touched;
        TRY(log_touched(view, bulk, tag, zone, &touched));
        if (zone_set_has(&touched, zone_offset(object))) {
            *out = bulk;
            return BQ_OK;
        }
        TRY(view_check_deadline(view));
    }
}
