#include "storage/history/old_rows.h"

#include <stdlib.h>

#include "base/sort.h"
#include "storage/changelog/changelog.h"
#include "storage/index/equals.h"
#include "storage/index/presence.h"

/* Only large changes bring more than this, and their blocks are quick to read from the change log.
 */
enum { MAX_BYTES = 32 << 20 };

/* A zone to which the further revisions add objects. */
struct draft {
    struct zone_set changed;
    struct buffer rows; /* Of those objects. Their texts point into the store. */
};

struct builder {
    struct view *view;
    const struct tag *tag;
    struct old_rows *made;
    struct draft **drafts; /* By zone. */
    size_t bytes;          /* About what the version will take. */
    struct arena arena;
    struct buffer decoded, order, sorted, encoded, blocks;
    struct equals_update equals;
};

static void release_zone(struct old_zone *zone, atomic_size_t *total)
{
    if (!zone || --zone->holders)
        return;
    *total -= zone->bytes;
    free(zone);
}

void old_rows_release(struct old_rows *rows)
{
    if (!rows || --rows->holders)
        return;
    for (zone_number zone = 0; zone < rows->zone_count; zone++)
        release_zone(rows->zones[zone], rows->total);
    *rows->total -= rows->zone_count * sizeof *rows->zones;
    free(rows);
}

void old_rows_find(const struct old_rows *rows, uint32_t digest, struct buffer *out)
{
    for (zone_number number = 0; number < rows->zone_count; number++) {
        const struct old_zone *zone = rows->zones[number];
        if (!zone)
            continue;
        for (size_t at = search_numbers(zone->entries, zone->entry_count, equals_entry(digest, 0));
             at < zone->entry_count && zone->entries[at] >> 32 == digest; at++)
            buffer_append(out, &(uint64_t){(object_number)zone->entries[at]}, sizeof(uint64_t));
    }
}

/* The first step reads the revisions from the change log, and keeps each object's earliest old
 * rows. */

static enum bq_status need_draft(struct builder *builder, zone_number zone, struct draft **out)
{
    if (zone >= builder->made->zone_count)
        return fail_damaged(builder->view, "the record of a change");
    *out = builder->drafts[zone];
    if (*out)
        return BQ_OK;
    *out = builder->drafts[zone] = ARENA_NEW(&builder->arena, struct draft);
    if (!*out)
        return fail_no_memory(builder->view->err);
    if (builder->made->zones[zone])
        (*out)->changed = builder->made->zones[zone]->changed;
    else
        builder->bytes += sizeof(struct old_zone);
    return BQ_OK;
}

static enum bq_status take_block(struct builder *builder, const struct changelog_record *record)
{
    struct draft *draft;
    struct block block;
    TRY(need_draft(builder, zone_of(record->place), &draft));
    if (!block_parse(record->bytes, &block) ||
        block_holds_texts(&block) != (layout_of(builder->tag->type) == LAYOUT_TEXT))
        return fail_damaged(builder->view, "a block of old values");
    buffer_clear(&builder->decoded);
    block_decode(&block, &builder->decoded);
    TRY(buffer_check(&builder->decoded, builder->view->err));
    struct rows rows = rows_in(&builder->decoded);
    for (const struct row *row = rows.items; row < rows.items + rows.count; row++) {
        if (row->offset >= ZONE_OBJECTS)
            return fail_damaged(builder->view, "a block of old values");
        if (zone_set_has(&draft->changed, row->offset))
            continue;
        buffer_append(&draft->rows, row, sizeof *row);
        builder->bytes += sizeof *row + row->size;
    }
    return buffer_check(&draft->rows, builder->view->err);
}

/* A revision's old rows come before its touches, so `changed` lacks their objects as yet. */
static enum bq_status take_revision(struct builder *builder, uint64_t revision)
{
    struct changelog_record record = {.key = changelog_old_values(revision, builder->tag).prefix};
    while (builder->bytes <= MAX_BYTES) {
        TRY(changelog_record_seek(builder->view->txn, key_u8(record.key, 0), &record));
        if (record.revision != revision || record.tag != builder->tag->number)
            break;
        if (record.part == CHANGELOG_OLD_ROWS) {
            TRY(take_block(builder, &record));
        } else {
            struct draft *draft;
            TRY(need_draft(builder, record.place, &draft));
            zone_set_add_packed(&draft->changed, record.bytes);
        }
    }
    return BQ_OK;
}

/* The second step makes each draft, with the rows that its zone had already, into a new zone. */

static enum bq_status list_entries(struct builder *builder, zone_number number)
{
    const struct old_zone *before = builder->made->zones[number];
    struct buffer *entries = &builder->equals.added;
    struct column column = column_in(TABLE_COLUMNS, builder->tag);
    buffer_clear(entries);
    if (!equals_covers(builder->tag->type))
        return BQ_OK;
    if (before)
        buffer_append(entries, before->entries, before->entry_count * sizeof *before->entries);
    TRY(equals_list_rows(builder->view->txn, &builder->equals, &column, number,
                         rows_in(&builder->drafts[number]->rows), entries));
    return sort_distinct(entries, 0, builder->view->err);
}

/* By offset. The rows of one object came from one block, and keep their order. */
static enum bq_status sort_rows(struct builder *builder, zone_number number)
{
    const struct old_zone *before = builder->made->zones[number];
    struct buffer *all = &builder->drafts[number]->rows;
    for (size_t i = 0; before && i < before->column.held_count; i++) {
        struct block block;
        bool parsed = block_parse(before->column.held[i].bytes, &block);
        assert(parsed);
        block_decode(&block, all);
    }
    TRY(buffer_check(all, builder->view->err));
    struct rows rows = rows_in(all);
    buffer_clear(&builder->order);
    for (uint64_t i = 0; i < rows.count; i++)
        buffer_append(&builder->order, &(uint64_t){(uint64_t)rows.items[i].offset << 32 | i}, 8);
    TRY(sort_distinct(&builder->order, 4, builder->view->err));
    buffer_clear(&builder->sorted);
    for (size_t i = 0; i < rows.count; i++)
        buffer_append(&builder->sorted,
                      &rows.items[(uint32_t)BUFFER_ITEMS(&builder->order, uint64_t)[i]],
                      sizeof(struct row));
    return buffer_check(&builder->sorted, builder->view->err);
}

/* The blocks get their sizes but not their places, since the buffer may yet move. */
static enum bq_status encode_rows(struct builder *builder, zone_number number)
{
    buffer_clear(&builder->encoded);
    buffer_clear(&builder->blocks);
    for (struct rows rows = rows_in(&builder->sorted); rows.count;) {
        size_t start = builder->encoded.size;
        size_t taken =
            block_encode(layout_of(builder->tag->type), rows, PAGE_RECORD_MAX, &builder->encoded);
        struct held_block block = {.bytes.size = builder->encoded.size - start};
        store_be32(block.key, builder->tag->number);
        store_be32(block.key + 4, zone_start(number) + rows.items[taken - 1].offset);
        buffer_append(&builder->blocks, &block, sizeof block);
        rows = (struct rows){rows.items + taken, rows.count - taken};
    }
    TRY(buffer_check(&builder->encoded, builder->view->err));
    return buffer_check(&builder->blocks, builder->view->err);
}

static void *copy_part(char **end, const struct buffer *part)
{
    char *start = *end;
    if (part->size)
        memcpy(start, part->data, part->size);
    *end += part->size;
    return start;
}

/* A zone is one allocation: itself, its blocks, its entries and the blocks' bytes. */
static enum bq_status replace_zone(struct builder *builder, zone_number number)
{
    struct old_rows *made = builder->made;
    const struct buffer *entries = &builder->equals.added;
    size_t size =
        sizeof(struct old_zone) + builder->blocks.size + entries->size + builder->encoded.size;
    struct old_zone *zone = malloc(size);
    if (!zone)
        return fail_no_memory(builder->view->err);
    char *end = (char *)(zone + 1);
    struct held_block *blocks = copy_part(&end, &builder->blocks);
    *zone = (struct old_zone){.changed = builder->drafts[number]->changed,
                              .column = column_in(TABLE_COLUMNS, builder->tag),
                              .entries = copy_part(&end, entries),
                              .entry_count = BUFFER_COUNT(entries, uint64_t),
                              .holders = 1,
                              .bytes = size};
    zone->column.held = blocks;
    zone->column.held_count = BUFFER_COUNT(&builder->blocks, struct held_block);
    const char *bytes = copy_part(&end, &builder->encoded);
    for (size_t i = 0; i < zone->column.held_count; bytes += blocks[i++].bytes.size)
        blocks[i].bytes.data = bytes;

    *made->total += size;
    made->bytes += size - (made->zones[number] ? made->zones[number]->bytes : 0);
    release_zone(made->zones[number], made->total);
    made->zones[number] = zone;
    return BQ_OK;
}

static enum bq_status finish_zone(struct builder *builder, zone_number number)
{
    const struct old_zone *before = builder->made->zones[number];
    const struct draft *draft = builder->drafts[number];
    if (!draft || (before && !memcmp(&before->changed, &draft->changed, sizeof draft->changed)))
        return BQ_OK;
    TRY(view_check_deadline(builder->view));
    TRY(list_entries(builder, number));
    TRY(sort_rows(builder, number));
    TRY(encode_rows(builder, number));
    return replace_zone(builder, number);
}

/* It is today's count, but with the changed objects counted as they were. */
static enum bq_status count_owners(struct builder *builder)
{
    struct txn *txn = builder->view->txn;
    struct old_rows *made = builder->made;
    TRY(presence_count(txn, builder->tag, &made->owners));
    for (zone_number zone = 0; zone < made->zone_count; zone++) {
        if (!made->zones[zone])
            continue;
        struct zone_set now = made->zones[zone]->changed, then = {0};
        TRY(presence_intersect(txn, builder->tag, zone, &now));
        TRY(column_add_owners(txn, &made->zones[zone]->column, zone, &then));
        made->owners = made->owners + zone_set_count(&then) - zone_set_count(&now);
    }
    return BQ_OK;
}

static enum bq_status build(struct builder *builder, const uint64_t *revisions, size_t count)
{
    enum { REVISIONS_BETWEEN_CHECKS = 64 };
    zone_number zone_count = builder->made->zone_count;
    builder->drafts = arena_array(&builder->arena, zone_count, sizeof *builder->drafts);
    if (!builder->drafts)
        return fail_no_memory(builder->view->err);
    for (size_t i = 0; i < count && builder->bytes <= MAX_BYTES; i++) {
        if (i % REVISIONS_BETWEEN_CHECKS == 0)
            TRY(view_check_deadline(builder->view));
        TRY(take_revision(builder, revisions[i]));
    }
    for (zone_number zone = 0; zone < zone_count && builder->bytes <= MAX_BYTES; zone++)
        TRY(finish_zone(builder, zone));
    return BQ_OK;
}

static void free_builder(struct builder *builder)
{
    for (zone_number zone = 0; builder->drafts && zone < builder->made->zone_count; zone++)
        if (builder->drafts[zone])
            buffer_free(&builder->drafts[zone]->rows);
    arena_free(&builder->arena);
    buffer_free(&builder->decoded);
    buffer_free(&builder->order);
    buffer_free(&builder->sorted);
    buffer_free(&builder->encoded);
    buffer_free(&builder->blocks);
    equals_update_free(&builder->equals);
}

/* NULL without memory. */
static struct old_rows *copy_version(const struct old_rows *base, zone_number zone_count,
                                     atomic_size_t *total)
{
    struct old_rows *copy = calloc(1, sizeof *copy + zone_count * sizeof *copy->zones);
    if (!copy)
        return NULL;
    *copy = (struct old_rows){.zone_count = zone_count,
                              .zones = (struct old_zone **)(copy + 1),
                              .holders = 1,
                              .total = total};
    *total += zone_count * sizeof *copy->zones;
    if (!base)
        return copy;
    assert(base->zone_count <= zone_count); /* The view is newer, as it has further revisions. */
    copy->owners = base->owners;
    copy->bytes = base->bytes;
    for (zone_number zone = 0; zone < base->zone_count; zone++)
        if ((copy->zones[zone] = base->zones[zone]))
            copy->zones[zone]->holders++;
    return copy;
}

enum bq_status old_rows_extend(struct view *view, const struct tag *tag,
                               const struct old_rows *base, const uint64_t *revisions, size_t count,
                               atomic_size_t *total, struct old_rows **out)
{
    *out = NULL;
    struct old_rows *made = copy_version(base, zone_of(view_object_limit(view)) + 1, total);
    if (!made)
        return fail_no_memory(view->err);
    struct builder builder = {view, tag, made, .bytes = made->bytes};
    enum bq_status status = build(&builder, revisions, count);
    bool fits = builder.bytes <= MAX_BYTES;
    if (status == BQ_OK && fits && !base)
        status = count_owners(&builder);
    free_builder(&builder);
    if (status == BQ_OK && fits)
        *out = made;
    else
        old_rows_release(made);
    return status;
}
