#include "server/import/readers/json_reader.h"

#include "base/choices.h"
#include "server/import/readers/json_scanner.h"

/* What a reply of select's may have besides its objects. */
#define REPLY_FIELDS "count,next,revision,facets,plan,warnings"

static size_t item_count(const struct json_reader *reader)
{
    return BUFFER_COUNT(&reader->items, struct item);
}

static void drop_items(struct json_reader *reader)
{
    reader->items.size = reader->items_kept = 0;
    if (reader->texts.size)
        arena_reset(&reader->texts);
}

static inline enum bq_status add_item(struct json_reader *reader, struct item **out)
{
    enum { CHECK_EVERY = 64 };
    *out = buffer_extend(&reader->items, sizeof **out);
    if (!*out)
        return fail_no_memory(reader->source->err);
    **out = (struct item){.span = 1, .line = reader->source->line};
    return item_count(reader) % CHECK_EVERY ? BQ_OK : json_check_size(reader);
}

static inline bool take(struct json_reader *reader, char token)
{
    bool found = json_peek(reader) == token;
    reader->source->at += found;
    return found;
}

static enum bq_status read_value(struct json_reader *reader, size_t parent, unsigned depth);

/* Reads the members of the item at `index`, from after its opening bracket or one of its commas. */
static enum bq_status read_members(struct json_reader *reader, size_t index, unsigned depth)
{
    bool is_object = json_item(reader, index)->kind == ITEM_OBJECT;
    do {
        struct item *member;
        json_peek(reader);
        TRY(add_item(reader, &member));
        if (is_object)
            TRY(json_scan_key(reader, member));
        TRY(read_value(reader, index, depth + 1));
    } while (take(reader, ','));
    if (!take(reader, is_object ? '}' : ']'))
        return json_refuse(reader, is_object ? "a comma or }" : "a comma or ]");
    json_item(reader, index)->span = (uint32_t)(item_count(reader) - index);
    return BQ_OK;
}

/* Reads into the newest item. */
static enum bq_status read_value(struct json_reader *reader, size_t parent, unsigned depth)
{
    size_t index = item_count(reader) - 1;
    struct item *item = json_item(reader, index);
    int next = json_peek(reader);
    if (next != '{' && next != '[')
        return json_scan_scalar(
            reader, item, depth == reader->field_depth ? &json_item(reader, parent)->key : NULL);
    if (depth == JSON_MAX_DEPTH) {
        struct error *err = reader->source->err;
        error_set(err, BQ_TOO_LARGE, "The JSON is nested more than %d deep.", JSON_MAX_DEPTH);
        return error_at(err, source_position(reader->source));
    }
    item->kind = next == '{' ? ITEM_OBJECT : ITEM_ARRAY;
    reader->source->at++;
    return take(reader, next == '{' ? '}' : ']') ? BQ_OK : read_members(reader, index, depth);
}

/* Reads the value of a member of what may be a reply, or else steps into its array of objects. */
static enum bq_status read_field(struct json_reader *reader, struct item *field)
{
    size_t index = item_count(reader) - 1;
    if (!slice_equal(field->key, S("objects")) || !take(reader, '['))
        return read_value(reader, 0, 1);
    field->kind = ITEM_ARRAY;
    reader->in_reply = reader->in_array = json_peek(reader) == '{' || json_peek(reader) == ']';
    return reader->in_reply ? BQ_OK : read_members(reader, index, 1);
}

static bool names_next_page(const struct item *field)
{
    return field->kind == ITEM_STRING && slice_equal(field->key, S("next"));
}

/* Reads an object at the top. It is a record, unless it comes to "objects" before any key that a
 * reply would not have. */
static enum bq_status read_record_or_reply(struct json_reader *reader)
{
    bool has_next_page = false;
    for (;;) {
        struct item *field;
        size_t index = item_count(reader);
        json_peek(reader);
        TRY(add_item(reader, &field));
        TRY(json_scan_key(reader, field));
        TRY(read_field(reader, field));
        field = json_item(reader, index);
        has_next_page |= names_next_page(field);
        if (reader->in_reply) {
            reader->has_next_page |= has_next_page;
            return BQ_OK;
        }
        if (!take(reader, ','))
            break;
        if (slice_equal(field->key, S("id")) || !choices_include(S(REPLY_FIELDS), field->key))
            return read_members(reader, 0, 0);
    }
    json_item(reader, 0)->span = (uint32_t)item_count(reader);
    return take(reader, '}') ? BQ_OK : json_refuse(reader, "a comma or }");
}

static enum bq_status finish_reply(struct json_reader *reader)
{
    struct item *rest;
    reader->in_reply = false;
    if (!take(reader, ','))
        return take(reader, '}') ? BQ_OK : json_refuse(reader, "a comma or }");
    TRY(add_item(reader, &rest));
    rest->kind = ITEM_OBJECT;
    TRY(read_members(reader, 0, 0));
    rest = json_item(reader, 0);
    for (const struct item *field = NULL; (field = item_next(rest, field));) {
        reader->has_next_page |= names_next_page(field);
        if (choices_include(S(REPLY_FIELDS), field->key))
            continue;
        struct error *err = reader->source->err;
        error_set(err, BQ_SYNTAX_ERROR,
                  "The key \"%.*s\" follows \"objects\", which was read as a list of records.",
                  SHOWN(field->key));
        error_hint(err, "If \"objects\" is a column, put the id before it.");
        return error_at(err, (struct position){field->line});
    }
    return BQ_OK;
}

/* Moves to the opening brace of the next object, if there is one. */
static enum bq_status find_object(struct json_reader *reader, bool follows_record, bool *found)
{
    for (*found = false;; follows_record = false) {
        drop_items(reader);
        if (reader->in_array && take(reader, ']')) {
            reader->in_array = false;
            if (reader->in_reply)
                TRY(finish_reply(reader));
        } else if (!reader->in_array && take(reader, '[')) {
            reader->in_array = true;
        } else if (reader->in_array || !json_take_mark(reader)) {
            break;
        }
    }
    if (reader->in_array && follows_record && !take(reader, ','))
        return json_refuse(reader, "a comma or ]");
    *found = json_peek(reader) == '{';
    if (*found || (!reader->in_array && json_peek(reader) == JSON_END))
        return reader->source->status;
    return json_refuse(reader, "a record, which starts with {");
}

enum bq_status json_read_record(struct json_reader *reader, const struct item **out)
{
    *out = NULL;
    reader->field_depth = 2;
    for (bool follows_record = reader->items.size > 0;; follows_record = false) {
        bool found;
        struct item *record;
        TRY(find_object(reader, follows_record, &found));
        if (!found)
            return BQ_OK;
        TRY(add_item(reader, &record));
        record->kind = ITEM_OBJECT;
        reader->source->at++;
        bool at_top = !reader->in_array;
        if (!take(reader, '}'))
            TRY(at_top ? read_record_or_reply(reader) : read_members(reader, 0, 0));
        if (!at_top || !reader->in_reply)
            break;
    }
    *out = json_item(reader, 0);
    return reader->source->status;
}

enum bq_status json_read_whole(struct json_reader *reader, const struct item **out)
{
    struct item *whole;
    reader->field_depth = 1;
    drop_items(reader);
    TRY(add_item(reader, &whole));
    TRY(read_value(reader, 0, 0));
    if (json_peek(reader) != JSON_END)
        return json_refuse(reader, "nothing more");
    *out = json_item(reader, 0);
    return reader->source->status;
}

void json_reader_free(struct json_reader *reader)
{
    buffer_free(&reader->items);
    buffer_free(&reader->token);
    arena_free(&reader->texts);
}
