#include "storage/history_index.h"

enum { MAX_LISTED = 16, ANY_OFFSET = ZONE_OBJECTS, REVISION_BITS = 48 };

static uint64_t member_of(uint32_t offset, uint64_t revision)
{
    return (uint64_t)offset << REVISION_BITS | revision;
}

static size_t members_of(uint64_t revision, const struct touch *touch, uint64_t out[MAX_LISTED])
{
    size_t count = 0;
    FOR_EACH_OFFSET (offset, &touch->objects) {
        if (count == MAX_LISTED) {
            out[0] = member_of(ANY_OFFSET, revision);
            return 1;
        }
        out[count++] = member_of(offset, revision);
    }
    return count;
}

enum bq_status history_index_add(struct view *view, uint64_t revision, const struct touch *touch)
{
    uint64_t members[MAX_LISTED];
    struct key key = key_u32(NO_KEY, touch->zone);
    return kv_member_add(view, TABLE_HISTORY, key_slice(&key), members,
                         members_of(revision, touch, members));
}

/* Lowers *revision to the first one after `after` that is listed for the offset. */
static enum bq_status lower_to_listed(struct view *view, zone_number zone, uint32_t offset,
                                      uint64_t after, uint64_t *revision)
{
    struct key key = key_u32(NO_KEY, zone);
    uint64_t member;
    TRY(kv_member_seek(view, TABLE_HISTORY, key_slice(&key), member_of(offset, after + 1),
                       &member));
    if (member >> REVISION_BITS == offset && member - member_of(offset, 0) < *revision)
        *revision = member - member_of(offset, 0);
    return BQ_OK;
}

enum bq_status history_next_change(struct view *view, tag_number tag, object_number object,
                                   uint64_t after, uint64_t *out)
{
    for (*out = 0; after < view->head.revision;) {
        uint64_t revision = UINT64_MAX;
        TRY(lower_to_listed(view, zone_of(object), zone_offset(object), after, &revision));
        TRY(lower_to_listed(view, zone_of(object), ANY_OFFSET, after, &revision));
        if (revision == UINT64_MAX)
            break;
        struct zone_set touched;
        TRY(log_touched(view, revision, tag, zone_of(object), &touched));
        if (zone_set_has(&touched, zone_offset(object))) {
            *out = revision;
            break;
        }
        TRY(view_check_deadline(view));
        after = revision;
    }
    return BQ_OK;
}
