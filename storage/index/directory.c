#include "storage/index/directory.h"

#include "base/sort.h"

enum { TAGS_IN_RECORD = 128, SLOT_SIZE = DIRECTORY_SLOT_SIZE };

static enum bq_status toggle_group(struct view *view, tag_number tag, uint32_t group,
                                   uint64_t objects)
{
    struct key key = key_pair(group, tag / TAGS_IN_RECORD);
    struct slice old;
    TRY(kv_get(view, TABLE_DIRECTORY, key_slice(&key), &old));
    if (old.size % SLOT_SIZE || old.size > (size_t)TAGS_IN_RECORD * SLOT_SIZE)
        return fail_damaged(view, "the directory of tags");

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
    return size ? kv_put(view, TABLE_DIRECTORY, key_slice(&key), (struct slice){record, size})
                : kv_delete(view, TABLE_DIRECTORY, key_slice(&key));
}

enum bq_status directory_toggle(struct view *view, tag_number tag, zone_number zone,
                                const struct zone_set *objects)
{
    for (uint32_t i = 0; i < ZONE_WORDS; i++)
        if (objects->words[i])
            TRY(toggle_group(view, tag, zone * ZONE_WORDS + i, objects->words[i]));
    return BQ_OK;
}

enum bq_status directory_step(struct view *view, struct directory_walk *walk)
{
    while (walk->rest.size < SLOT_SIZE) {
        struct key prefix = key_u32(NO_KEY, walk->group);
        struct entry entry;
        TRY(walk->tag ? kv_next(view, TABLE_DIRECTORY, key_slice(&prefix), &entry)
                      : kv_seek(view, TABLE_DIRECTORY, key_slice(&prefix), prefix.size, &entry));
        if (!entry.key.data) {
            walk->tag = 0;
            return BQ_OK;
        }
        if (entry.key.size != 8 || entry.record.size < SLOT_SIZE)
            return fail_damaged(view, "the directory of tags");
        walk->first_tag = load_be32(entry.key.data + 4) * TAGS_IN_RECORD;
        walk->rest = entry.record;
    }
    walk->tag = walk->first_tag + (unsigned char)walk->rest.data[0];
    walk->objects = load_u64(walk->rest.data + 1);
    walk->rest = slice_after(walk->rest, SLOT_SIZE);
    return BQ_OK;
}

enum bq_status directory_keep_existing(struct view *view, zone_number zone, struct zone_set *set)
{
    return directory_keep_carrying(view, zone, NULL, 0, set);
}

enum bq_status directory_keep_carrying(struct view *view, zone_number zone, const uint64_t *ignored,
                                       size_t ignored_count, struct zone_set *set)
{
    for (uint32_t i = 0; i < ZONE_WORDS; i++) {
        struct directory_walk walk = {.group = zone * ZONE_WORDS + i};
        uint64_t unproven = set->words[i];
        while (unproven) {
            TRY(directory_step(view, &walk));
            if (!walk.tag)
                break;
            const struct tag *tag = NULL;
            if (walk.objects & unproven && !numbers_have(ignored, ignored_count, walk.tag))
                TRY(tag_by_number(view, walk.tag, &tag));
            if (tag)
                unproven &= ~walk.objects;
        }
        set->words[i] &= ~unproven;
    }
    return BQ_OK;
}
