#include "storage/index/presence.h"

#include "storage/index/directory.h"
#include "storage/object.h"

static bool keeps_sets(const struct tag *tag)
{
    return layout_of(tag->type) == LAYOUT_TEXT && tag->number != TAG_IDS;
}

enum bq_status presence_read(struct view *view, const struct tag *tag, zone_number zone,
                             struct zone_set *out)
{
    zone_set_clear(out);
    if (!keeps_sets(tag)) {
        struct column column = column_in(TABLE_COLUMNS, tag);
        return column_add_owners(view, &column, zone, out);
    }
    struct key key = key_pair(tag->number, zone);
    struct slice packed;
    TRY(kv_get(view, TABLE_PRESENCE, key_slice(&key), &packed));
    zone_set_add_packed(out, packed);
    return BQ_OK;
}

enum bq_status presence_keep(struct view *view, const struct tag *tag, zone_number zone,
                             struct zone_set *set)
{
    if (zone_set_is_empty(set))
        return BQ_OK;
    struct key key = key_pair(tag->number, zone);
    struct slice packed = {0};
    if (keeps_sets(tag))
        TRY(kv_get(view, TABLE_PRESENCE, key_slice(&key), &packed));
    if (packed.size == ZONE_PACKED_MAX) {
        vector->combine(set->words, packed.data, ZONE_WORDS, BITS_IN_BOTH);
        return BQ_OK;
    }
    struct zone_set present;
    TRY(presence_read(view, tag, zone, &present));
    zone_set_intersect(set, &present);
    return BQ_OK;
}

enum bq_status presence_next_zone(struct view *view, const struct tag *tag, zone_number from,
                                  zone_number *out)
{
    *out = NO_ZONE;
    if (from > zone_of(view_object_limit(view)))
        return BQ_OK;
    bool sets = keeps_sets(tag);
    struct key key = key_pair(tag->number, sets ? from : zone_start(from));
    struct entry entry;
    TRY(kv_seek(view, sets ? TABLE_PRESENCE : TABLE_COLUMNS, key_slice(&key), 4, &entry));
    if (entry.key.size == key.size)
        *out = load_be32(entry.key.data + 4) / (sets ? 1 : ZONE_OBJECTS);
    return BQ_OK;
}

enum bq_status objects_with_tag(struct view *view, const struct tag *tag, uint64_t *out)
{
    struct key key = key_u32(NO_KEY, tag->number);
    struct slice record;
    TRY(kv_get(view, TABLE_COUNTS, key_slice(&key), &record));
    *out = record.size == sizeof *out ? load_u64(record.data) : 0;
    return BQ_OK;
}

static enum bq_status put_unless_empty(struct view *view, enum table table, struct key key,
                                       struct slice record)
{
    return record.size ? kv_put(view, table, key_slice(&key), record)
                       : kv_delete(view, table, key_slice(&key));
}

enum bq_status presence_update(struct view *view, const struct tag *tag, zone_number zone,
                               const struct zone_set *gained, const struct zone_set *lost)
{
    struct zone_set set = *gained;
    zone_set_unite(&set, lost);
    if (zone_set_is_empty(&set))
        return BQ_OK;
    TRY(directory_toggle(view, tag->number, zone, &set));

    uint64_t count;
    TRY(objects_with_tag(view, tag, &count));
    count = count + zone_set_count(gained) - zone_set_count(lost);
    TRY(put_unless_empty(view, TABLE_COUNTS, key_u32(NO_KEY, tag->number),
                         (struct slice){(const char *)&count, count ? sizeof count : 0}));
    if (!keeps_sets(tag))
        return BQ_OK;

    char room[ZONE_PACKED_MAX];
    TRY(presence_read(view, tag, zone, &set));
    zone_set_unite(&set, gained);
    zone_set_subtract(&set, lost);
    return put_unless_empty(view, TABLE_PRESENCE, key_pair(tag->number, zone),
                            zone_set_pack(&set, room));
}
