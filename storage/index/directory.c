#include "storage/index/directory.h"

enum { TAGS_IN_RECORD = 128, SLOT_SIZE = 9 };

static enum bq_status toggle_group(struct txn *txn, tag_number tag, uint32_t group,
                                   uint64_t objects)
{
    struct key key = key_pair(group, tag / TAGS_IN_RECORD);
    struct slice old;
    TRY(kv_get(txn, TABLE_DIRECTORY, key_slice(&key), &old));
    if (old.size % SLOT_SIZE || old.size > (size_t)TAGS_IN_RECORD * SLOT_SIZE)
        return fail_damaged(txn, "the directory of tags");

    char slot = (char)(tag % TAGS_IN_RECORD), record[(TAGS_IN_RECORD + 1) * SLOT_SIZE];
    size_t size = 0;
    while (size < old.size && old.data[size] < slot)
        size += SLOT_SIZE;
    struct slice after = slice_after(old, size);
    if (size)
        memcpy(record, old.data, size);
    if (after.size && after.data[0] == slot) {
        objects ^= load_u64(after.data + 1);
        after = slice_after(after, SLOT_SIZE);
    }
    if (objects) {
        record[size] = slot;
        store_u64(record + size + 1, objects);
        size += SLOT_SIZE;
    }
    memcpy(record + size, after.data, after.size);
    size += after.size;
    return size ? kv_put(txn, TABLE_DIRECTORY, key_slice(&key), (struct slice){record, size})
                : kv_delete(txn, TABLE_DIRECTORY, key_slice(&key));
}

static enum bq_status follow(struct txn *txn, void *state, const struct index_delta *delta)
{
    (void)state;
    if (zone_set_is_empty(delta->gained) && zone_set_is_empty(delta->lost))
        return BQ_OK;
    for (uint32_t i = 0; i < ZONE_WORDS; i++) {
        uint64_t toggled = delta->gained->words[i] | delta->lost->words[i];
        if (toggled)
            TRY(toggle_group(txn, delta->tag->number, delta->zone * ZONE_WORDS + i, toggled));
    }
    return BQ_OK;
}

/* Moves on to the group's next record. At the end, `rest` comes out empty. */
static enum bq_status next_record(struct txn *txn, struct directory_walk *walk)
{
    struct key prefix = key_u32(NO_KEY, walk->group);
    struct entry entry = {.moves = walk->moves};
    TRY(walk->rest.data ? kv_next(txn, TABLE_DIRECTORY, key_slice(&prefix), &entry)
                        : kv_seek(txn, TABLE_DIRECTORY, key_slice(&prefix), prefix.size, &entry));
    walk->rest = (struct slice){0};
    if (!entry.key.data)
        return BQ_OK;
    if (entry.key.size != 8 || entry.record.size < SLOT_SIZE)
        return fail_damaged(txn, "the directory of tags");
    walk->first_tag = load_be32(entry.key.data + 4) * TAGS_IN_RECORD;
    walk->rest = entry.record;
    walk->moves = entry.moves;
    return BQ_OK;
}

enum bq_status directory_step_among(struct txn *txn, struct directory_walk *walk, uint64_t wanted)
{
    for (;;) {
        struct slice rest = walk->rest;
        while (rest.size >= SLOT_SIZE && !(load_u64(rest.data + 1) & wanted))
            rest = slice_after(rest, SLOT_SIZE);
        if (rest.size >= SLOT_SIZE) {
            walk->tag = walk->first_tag + (unsigned char)rest.data[0];
            walk->objects = load_u64(rest.data + 1);
            walk->rest = slice_after(rest, SLOT_SIZE);
            return BQ_OK;
        }
        TRY(next_record(txn, walk));
        if (!walk->rest.data) {
            walk->tag = 0;
            return BQ_OK;
        }
    }
}

bool tag_is_in_share(tag_number tag, struct tag_share share)
{
    return !share.parts || tag / TAGS_IN_RECORD % share.parts == share.part;
}

enum bq_status directory_mark_tags(struct txn *txn, uint32_t group, uint64_t wanted,
                                   struct tag_share share, struct buffer *marks)
{
    for (struct directory_walk walk = {group};;) {
        TRY(next_record(txn, &walk));
        if (!walk.rest.data)
            return BQ_OK;
        if (!tag_is_in_share(walk.first_tag, share))
            continue;
        if (!buffer_pad(marks, (size_t)walk.first_tag + TAGS_IN_RECORD))
            return fail_no_memory(txn->err);
        char *marked = marks->data + walk.first_tag;
        const char *slot = walk.rest.data;
        for (size_t left = walk.rest.size / SLOT_SIZE; left--; slot += SLOT_SIZE)
            marked[(unsigned char)*slot % TAGS_IN_RECORD] |= (load_u64(slot + 1) & wanted) != 0;
    }
}

static uint64_t hash_slot(tag_number tag, uint32_t group, uint64_t objects)
{
    return check_hash((uint64_t)tag << 32 | group, objects, S(""));
}

/* Adds up the slots that the tag should have. */
static enum bq_status sum_tag(struct check *check, void *sum, const struct tag *tag)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    for (zone_number zone = 0;; zone++) {
        TRY(column_next_zone(check->view->txn, tag, zone, &zone));
        if (zone == NO_ZONE)
            return BQ_OK;
        struct zone_set owners = {0};
        TRY(column_add_owners(check->view->txn, &column, zone, &owners));
        for (uint32_t i = 0; i < ZONE_WORDS; i++)
            if (owners.words[i])
                *(uint64_t *)sum += hash_slot(tag->number, zone * ZONE_WORDS + i, owners.words[i]);
    }
}

static enum bq_status check_all(struct check *check, void *state)
{
    (void)state;
    struct txn *txn = check->view->txn;
    uint64_t sum = 0;
    bool in_order = true;
    TRY(index_check_tags(&directory_index, check, &sum, sum_tag));
    check_set_subject(check, "All tags");
    for (uint32_t group = 0; (uint64_t)group * 64 < txn->head.object_limit; group++) {
        struct directory_walk walk = {.group = group};
        for (tag_number before = 0, record = UINT32_MAX;; before = walk.tag) {
            TRY(directory_step(txn, &walk));
            if (!walk.tag)
                break;
            sum -= hash_slot(walk.tag, group, walk.objects);
            in_order &= walk.tag > before && walk.rest.size % SLOT_SIZE == 0;
            check->visited[TABLE_DIRECTORY] += walk.first_tag != record;
            record = walk.first_tag;
        }
    }
    check_agreement(check, TABLE_DIRECTORY, in_order && sum == 0);
    return BQ_OK;
}

const struct index directory_index = {
    .tables = {TABLE_DIRECTORY},
    .table_count = 1,
    .covers = index_covers_all_but_ids,
    .follow = follow,
    .rebuild = index_rebuild_from_columns,
    .check = check_all,
};
