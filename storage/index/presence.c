#include "storage/index/presence.h"

static bool keeps_sets(const struct tag *tag)
{
    return layout_of(tag->type) == LAYOUT_TEXT && tag->number != TAG_IDS;
}

enum bq_status presence_read(struct txn *txn, const struct tag *tag, zone_number zone,
                             struct zone_set *out)
{
    zone_set_clear(out);
    if (!keeps_sets(tag)) {
        struct column column = column_in(TABLE_COLUMNS, tag);
        return column_add_owners(txn, &column, zone, out);
    }
    struct key key = key_pair(tag->number, zone);
    struct slice packed;
    TRY(kv_get(txn, TABLE_PRESENCE, key_slice(&key), &packed));
    zone_set_add_packed(out, packed);
    return BQ_OK;
}

enum bq_status presence_intersect(struct txn *txn, const struct tag *tag, zone_number zone,
                                  struct zone_set *set)
{
    if (zone_set_is_empty(set))
        return BQ_OK;
    struct key key = key_pair(tag->number, zone);
    struct slice packed = {0};
    if (keeps_sets(tag))
        TRY(kv_get(txn, TABLE_PRESENCE, key_slice(&key), &packed));
    if (packed.size == ZONE_PACKED_MAX) {
        vector->combine(set->words, packed.data, ZONE_WORDS, BITS_IN_BOTH);
        return BQ_OK;
    }
    struct zone_set present;
    TRY(presence_read(txn, tag, zone, &present));
    zone_set_intersect(set, &present);
    return BQ_OK;
}

enum bq_status presence_next_zone(struct txn *txn, const struct tag *tag, zone_number from,
                                  zone_number *out)
{
    *out = NO_ZONE;
    if (from > zone_of(txn_object_limit(txn)))
        return BQ_OK;
    bool sets = keeps_sets(tag);
    struct key key = key_pair(tag->number, sets ? from : zone_start(from));
    struct entry entry;
    TRY(kv_seek(txn, sets ? TABLE_PRESENCE : TABLE_COLUMNS, key_slice(&key), 4, &entry));
    if (entry.key.size == key.size)
        *out = load_be32(entry.key.data + 4) / (sets ? 1 : ZONE_OBJECTS);
    return BQ_OK;
}

enum bq_status presence_count(struct txn *txn, const struct tag *tag, uint64_t *out)
{
    struct key key = key_u32(NO_KEY, tag->number);
    struct slice record;
    TRY(kv_get(txn, TABLE_COUNTS, key_slice(&key), &record));
    *out = record.size == sizeof *out ? load_u64(record.data) : 0;
    return BQ_OK;
}

static enum bq_status put_unless_empty(struct txn *txn, enum table table, struct key key,
                                       struct slice record)
{
    return record.size ? kv_put(txn, table, key_slice(&key), record)
                       : kv_delete(txn, table, key_slice(&key));
}

static enum bq_status follow(struct txn *txn, void *state, const struct index_delta *delta)
{
    (void)state;
    const struct tag *tag = delta->tag;
    uint32_t gained = zone_set_count(delta->gained), lost = zone_set_count(delta->lost);
    if (!gained && !lost)
        return BQ_OK;
    uint64_t count;
    TRY(presence_count(txn, tag, &count));
    count = count + gained - lost;
    TRY(put_unless_empty(txn, TABLE_COUNTS, key_u32(NO_KEY, tag->number),
                         (struct slice){(const char *)&count, count ? sizeof count : 0}));
    if (!keeps_sets(tag))
        return BQ_OK;

    struct zone_set set;
    char room[ZONE_PACKED_MAX];
    TRY(presence_read(txn, tag, delta->zone, &set));
    zone_set_unite(&set, delta->gained);
    zone_set_subtract(&set, delta->lost);
    return put_unless_empty(txn, TABLE_PRESENCE, key_pair(tag->number, delta->zone),
                            zone_set_pack(&set, room));
}

static enum bq_status check_zone(struct check *check, const struct tag *tag, zone_number zone,
                                 uint64_t *count)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct zone_set owners = {0}, listed;
    TRY(column_add_owners(check->view->txn, &column, zone, &owners));
    *count += zone_set_count(&owners);
    if (!keeps_sets(tag))
        return BQ_OK;
    struct key key = key_pair(tag->number, zone);
    struct slice packed;
    TRY(kv_get(check->view->txn, TABLE_PRESENCE, key_slice(&key), &packed));
    check->visited[TABLE_PRESENCE] += packed.data != NULL;
    check_agreement(check, TABLE_PRESENCE,
                    zone_set_unpack(&listed, packed) && !memcmp(&listed, &owners, sizeof owners));
    return BQ_OK;
}

static enum bq_status check_one(struct check *check, void *state, const struct tag *tag)
{
    (void)state;
    uint64_t owners = 0, counted;
    for (zone_number zone = 0;; zone++) {
        TRY(column_next_zone(check->view->txn, tag, zone, &zone));
        if (zone == NO_ZONE)
            break;
        TRY(check_zone(check, tag, zone, &owners));
    }
    TRY(presence_count(check->view->txn, tag, &counted));
    check->visited[TABLE_COUNTS] += counted > 0;
    check_agreement(check, TABLE_COUNTS, counted == owners);
    return BQ_OK;
}

static enum bq_status check_all(struct check *check, void *state)
{
    return index_check_tags(&presence_index, check, state, check_one);
}

const struct index presence_index = {
    .tables = {TABLE_COUNTS, TABLE_PRESENCE},
    .table_count = 2,
    .covers = index_covers_all_but_ids,
    .keyed_by_tag = true,
    .follow = follow,
    .rebuild = index_rebuild_from_columns,
    .check = check_all,
};
