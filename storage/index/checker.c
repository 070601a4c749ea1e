/* Holds each index but that of words to the data, which is known to be sound. */
#include "base/sort.h"
#include "storage/admin/check.h"
#include "storage/index/directory.h"
#include "storage/index/presence.h"
#include "storage/object.h"

enum bq_status check_no_strays(struct check *check, enum table table, enum damage damage)
{
    uint64_t count;
    TRY(kv_count(check->view, table, &count));
    check_look_at(check, "The table %s", kv_table_name(table));
    if (count != check->visited[table])
        check_note(check, damage, "It has %ju records where the data accounts for %ju.",
                   (uintmax_t)count, (uintmax_t)check->visited[table]);
    return BQ_OK;
}

void check_agreement(struct check *check, enum table table, bool agrees)
{
    if (!agrees)
        check_note(check, DAMAGE_DERIVED, "The index %s does not agree with the data.",
                   kv_table_name(table));
}

/* What the indexes of one tag should add up to. */
struct expected {
    uint64_t owners;
    uint64_t equals_sum;
};

static enum bq_status expect_equals(struct check *check, const struct tag *tag, zone_number zone,
                                    struct expected *expected)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    struct buffer *entries = &check->equals.added;
    entries->size = 0;
    TRY(equals_gather(check->view, &check->equals, &column, zone, zone_set_all(), entries));
    if (tag->many)
        TRY(sort_distinct(entries, 4, check->view->err));
    for (size_t i = 0; i < BUFFER_COUNT(entries, uint64_t); i++)
        expected->equals_sum += check_hash(BUFFER_ITEMS(entries, uint64_t)[i], 0, S(""));
    return BQ_OK;
}

static enum bq_status check_zone(struct check *check, const struct tag *tag, zone_number zone,
                                 struct expected *expected)
{
    struct column column = column_in(TABLE_COLUMNS, tag);
    if (equals_covers(tag->type))
        TRY(expect_equals(check, tag, zone, expected));
    if (tag->number == TAG_IDS)
        return BQ_OK;
    struct zone_set owners = {0}, listed;
    TRY(column_add_owners(check->view, &column, zone, &owners));
    expected->owners += zone_set_count(&owners);
    for (uint32_t i = 0; i < ZONE_WORDS; i++)
        if (owners.words[i])
            check->directory_sum += check_hash(
                (uint64_t)tag->number << 32 | (zone * ZONE_WORDS + i), owners.words[i], S(""));
    if (column.layout != LAYOUT_TEXT)
        return BQ_OK;
    struct key key = key_pair(tag->number, zone);
    struct slice packed;
    TRY(kv_get(check->view, TABLE_PRESENCE, key_slice(&key), &packed));
    check->visited[TABLE_PRESENCE] += packed.data != NULL;
    check_agreement(check, TABLE_PRESENCE,
                    zone_set_unpack(&listed, packed) && !memcmp(&listed, &owners, sizeof owners));
    return BQ_OK;
}

static enum bq_status check_equals(struct check *check, const struct tag *tag, uint64_t sum,
                                   bool *agrees)
{
    struct key key = key_u32(NO_KEY, tag->number);
    uint64_t entry, before = 0;
    *agrees = true;
    TRY(kv_member_seek(check->view, TABLE_EQUALS, key_slice(&key), 0, &entry));
    while (entry != NO_MEMBER) {
        check->visited[TABLE_EQUALS]++;
        sum -= check_hash(entry, 0, S(""));
        *agrees &= entry >= before;
        before = entry;
        TRY(kv_member_next(check->view, TABLE_EQUALS, &entry));
    }
    *agrees &= sum == 0;
    check_agreement(check, TABLE_EQUALS, *agrees);
    return BQ_OK;
}

/* Two objects with one id would have one digest, and so be close in the index. */
static enum bq_status check_ids_differ(struct check *check)
{
    struct view *view = check->view;
    struct key key = key_u32(NO_KEY, TAG_IDS);
    uint64_t entry, before = NO_MEMBER;
    TRY(kv_member_seek(view, TABLE_EQUALS, key_slice(&key), 0, &entry));
    while (entry != NO_MEMBER) {
        if (before != NO_MEMBER && entry >> 32 == before >> 32) {
            struct slice id;
            object_number first;
            TRY(object_id(view, (object_number)entry, &id));
            buffer_clear(&check->text);
            buffer_add(&check->text, id);
            TRY(buffer_check(&check->text, view->err));
            id = buffer_slice(&check->text);
            TRY(object_find(view, id, &first));
            if (first != (object_number)entry)
                check_note(check, DAMAGE_DATA, "Two objects have the id %.*s.", SHOWN(id));
            TRY(kv_member_seek(view, TABLE_EQUALS, key_slice(&key), entry, &entry));
        }
        before = entry;
        TRY(kv_member_next(view, TABLE_EQUALS, &entry));
    }
    return BQ_OK;
}

static enum bq_status check_tag_indexes(struct check *check, tag_number number)
{
    struct tag tag;
    TRY(check_tag(check, number, &tag));
    struct column column = column_in(TABLE_COLUMNS, &tag);
    struct expected expected = {0};
    struct found_block next;
    TRY(column_seek(check->view, &column, 0, &next));
    while (next.zone != NO_ZONE) {
        TRY(check_zone(check, &tag, next.zone, &expected));
        TRY(column_seek(check->view, &column, zone_start(next.zone + 1), &next));
    }
    bool agrees;
    TRY(check_equals(check, &tag, expected.equals_sum, &agrees));
    if (number == TAG_IDS)
        return agrees ? check_ids_differ(check) : BQ_OK;
    uint64_t counted;
    TRY(objects_with_tag(check->view, &tag, &counted));
    check->visited[TABLE_COUNTS] += counted > 0;
    check_agreement(check, TABLE_COUNTS, counted == expected.owners);
    return words_cover(tag.type) ? check_words(check, &tag) : BQ_OK;
}

static enum bq_status check_directory(struct check *check)
{
    uint64_t sum = 0;
    bool in_order = true;
    check_look_at(check, "All tags");
    for (uint32_t group = 0; (uint64_t)group * 64 < check->view->head.object_limit; group++) {
        struct directory_walk walk = {.group = group};
        for (tag_number before = 0, record = UINT32_MAX;; before = walk.tag) {
            TRY(directory_step(check->view, &walk));
            if (!walk.tag)
                break;
            sum += check_hash((uint64_t)walk.tag << 32 | group, walk.objects, S(""));
            in_order &= walk.tag > before && walk.rest.size % DIRECTORY_SLOT_SIZE == 0;
            check->visited[TABLE_DIRECTORY] += walk.first_tag != record;
            record = walk.first_tag;
        }
    }
    check_agreement(check, TABLE_DIRECTORY, in_order && sum == check->directory_sum);
    return BQ_OK;
}

static enum bq_status check_history(struct check *check)
{
    uint64_t sum = 0;
    struct entry entry;
    check_look_at(check, "The log");
    TRY(kv_seek(check->view, TABLE_HISTORY, S(""), 0, &entry));
    while (entry.key.data) {
        sum += check_hash(0, 0, entry.key);
        check->visited[TABLE_HISTORY]++;
        TRY(kv_next(check->view, TABLE_HISTORY, S(""), &entry));
    }
    check_agreement(check, TABLE_HISTORY, sum == check->history_sum);
    return BQ_OK;
}

static enum bq_status check_blob_uses(struct check *check)
{
    uint64_t serial;
    check_look_at(check, "The blobs");
    if (check->blobs_sum)
        check_note(check, DAMAGE_DERIVED, "The counts of their uses do not agree with the data.");
    TRY(check_next_orphan(check, 0, &serial));
    check_look_at(check, "The table chunks");
    if (serial)
        check_note(check, DAMAGE_DERIVED, "It has chunks that nothing owns.");
    return BQ_OK;
}

enum bq_status check_indexes(struct check *check)
{
    tag_number number = TAG_IDS;
    do {
        TRY(check_absorb(check, DAMAGE_DERIVED, check_tag_indexes(check, number)));
        TRY(column_next_tag(check->view, TABLE_COLUMNS, number, &number));
    } while (number);
    TRY(check_absorb(check, DAMAGE_DERIVED, check_directory(check)));
    TRY(check_absorb(check, DAMAGE_DERIVED, check_history(check)));
    /* A walk that a fault cut short has not counted all that it would have. */
    if (!check->findings->faults[DAMAGE_DERIVED])
        for (enum table table = FIRST_INDEX; table < TABLE_COUNT; table++)
            TRY(check_no_strays(check, table, DAMAGE_DERIVED));
    return check_blob_uses(check);
}
