#include "server/import/core/describe.h"

#include "base/unicode.h"
#include "server/formats/members_json.h"

enum { EXAMPLE_MAX_BYTES = 80 };

/* Examples are distinct, so a second pass over the file adds none. */
static enum bq_status note_scalar(struct importer *importer, struct import_column *column,
                                  const struct item *item)
{
    if (column->example_count == COUNT_OF(column->examples) || item->kind == ITEM_NULL ||
        item->kind == ITEM_ARRAY || item->kind == ITEM_OBJECT || item->kind == ITEM_DIVERTED)
        return BQ_OK;
    struct slice text = item->text;
    if (text.size > EXAMPLE_MAX_BYTES)
        text.size = utf8_valid_size(slice_head(text, EXAMPLE_MAX_BYTES));
    for (size_t i = 0; i < column->example_count; i++)
        if (slice_equal(column->examples[i], text))
            return BQ_OK;
    if (!arena_keep(&importer->arena, &text))
        return fail_no_memory(importer->err);
    column->examples[column->example_count++] = text;
    return BQ_OK;
}

enum bq_status describe_note(struct importer *importer, struct import_column *column,
                             const struct item *item)
{
    if (item->kind != ITEM_ARRAY)
        return note_scalar(importer, column, item);
    for (const struct item *member = NULL; (member = item_next(item, member));)
        TRY(note_scalar(importer, column, member));
    return BQ_OK;
}

static void add_column(struct buffer *out, const struct import_column *column)
{
    buffer_add_char(out, '{');
    json_add_text(out, S("name"), column->name);
    if (column_is_typed(column)) {
        json_add_text(out, S("tag"), column->path);
        json_add_text(out, S("type"), slice_of(type_name(column->fields.type)));
        json_add_key(out, S("many"));
        buffer_add(out, column->fields.many.value ? S("true") : S("false"));
    }
    buffer_add(out, S(",\"examples\":["));
    for (size_t i = 0; i < column->example_count; i++) {
        if (i)
            buffer_add_char(out, ',');
        json_add_string(out, column->examples[i]);
    }
    buffer_add(out, S("]}"));
}

void describe_columns(const struct importer *importer, struct buffer *out)
{
    bool is_first = true;
    buffer_add(out, S(",\"columns\":["));
    for (size_t i = 0; i < column_count(importer); i++) {
        const struct import_column *column = column_at(importer, i);
        if (!column->name.data)
            continue;
        if (!is_first)
            buffer_add_char(out, ',');
        is_first = false;
        add_column(out, column);
    }
    buffer_add_char(out, ']');
}
