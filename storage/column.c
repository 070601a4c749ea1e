#include "storage/column.h"

const struct tag id_tag = {.number = TAG_IDS, .type = TYPE_STRING, .path = {"id", 2}};

enum layout layout_of(enum value_type type)
{
    if (type == TYPE_FLOAT)
        return LAYOUT_FLOAT;
    return type_holds_text(type) && type != TYPE_LINK ? LAYOUT_TEXT : LAYOUT_INTEGER;
}

static enum bq_status take_block(struct view *view, const struct column *column,
                                 const struct entry *entry, struct found_block *out)
{
    out->zone = NO_ZONE;
    if (!entry->key.data)
        return BQ_OK;
    if (entry->key.size != column->prefix.size + 4U || !block_parse(entry->record, &out->block))
        return fail_damaged(view, "a block of values");
    out->zone = zone_of(load_be32(entry->key.data + column->prefix.size));
    return BQ_OK;
}

enum bq_status column_seek(struct view *view, const struct column *column, object_number object,
                           struct found_block *out)
{
    struct key key = key_u32(column->prefix, object);
    struct entry entry;
    TRY(kv_seek(view, column->table, key_slice(&key), column->prefix.size, &entry));
    return take_block(view, column, &entry, out);
}

static enum bq_status column_next(struct view *view, const struct column *column,
                                  struct found_block *out)
{
    struct entry entry;
    TRY(kv_next(view, column->table, key_slice(&column->prefix), &entry));
    return take_block(view, column, &entry, out);
}

enum bq_status column_step(struct view *view, struct column_walk *walk, bool *found)
{
    const struct block *block = &walk->at.block;
    *found = false;
    for (uint32_t offset; (offset = zone_set_next(walk->wanted, walk->from)) < ZONE_OBJECTS;) {
        bool likely_next = walk->from && walk->moves == view->moves &&
                           offset - walk->from <= block->last - block->first;
        TRY(likely_next
                ? column_next(view, &walk->column, &walk->at)
                : column_seek(view, &walk->column, zone_start(walk->zone) + offset, &walk->at));
        walk->moves = view->moves;
        if (walk->at.zone != walk->zone)
            break;
        walk->from = block->last + 1;
        if (offset < block->first)
            offset = zone_set_next(walk->wanted, block->first);
        *found = offset <= block->last;
        if (*found)
            return BQ_OK;
    }
    walk->from = ZONE_OBJECTS;
    return BQ_OK;
}

enum bq_status column_take_rows(struct view *view, struct column_walk *walk, struct buffer *rows)
{
    uint32_t from = walk->from;
    rows->size = 0;
    for (bool found = true; found && !rows->size;) {
        TRY(column_step(view, walk, &found));
        if (found)
            block_decode(&walk->at.block, rows);
        TRY(buffer_check(rows, view->err));
        struct row *items = BUFFER_ITEMS(rows, struct row);
        size_t kept = 0;
        for (size_t i = 0; i < BUFFER_COUNT(rows, struct row); i++)
            if (items[i].offset >= from && zone_set_has(walk->wanted, items[i].offset))
                items[kept++] = items[i];
        rows->size = kept * sizeof *items;
    }
    return BQ_OK;
}

enum bq_status column_end(struct view *view, const struct column *column, object_number *out)
{
    struct key key = key_u32(column->prefix, NO_OBJECT);
    struct entry entry;
    struct found_block last;
    TRY(kv_seek_before(view, column->table, key_slice(&key), column->prefix.size, &entry));
    TRY(take_block(view, column, &entry, &last));
    *out = last.zone == NO_ZONE ? 0 : zone_start(last.zone) + last.block.last + 1;
    return BQ_OK;
}

enum bq_status column_find(struct view *view, struct column_reader *reader, object_number object,
                           uint32_t *first, uint32_t *count)
{
    struct found_block *found = &reader->found;
    if (object < reader->from || object >= reader->to || reader->writes != view->writes) {
        reader->to = 0;
        TRY(column_seek(view, &reader->column, object, found));
        reader->writes = view->writes;
        reader->from = object;
        reader->to = NO_OBJECT;
        if (found->zone != NO_ZONE) {
            object_number start = zone_start(found->zone) + found->block.first;
            reader->from = start < object ? start : object;
            reader->to = zone_start(found->zone) + found->block.last + 1;
        }
    }
    *first = *count = 0;
    if (found->zone == zone_of(object))
        *count = block_find(&found->block, zone_offset(object), first);
    return BQ_OK;
}

enum bq_status column_add_owners(struct view *view, const struct column *column, zone_number zone,
                                 struct zone_set *set)
{
    struct found_block found;
    TRY(column_seek(view, column, zone_start(zone), &found));
    while (found.zone == zone) {
        block_add_all_owners(&found.block, set);
        TRY(column_next(view, column, &found));
    }
    return BQ_OK;
}
