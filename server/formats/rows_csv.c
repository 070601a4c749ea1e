#include "server/formats/rows_csv.h"

#include "server/formats/object_json.h"

/* Also for the other usual separators, so that a reader who guesses is not misled. */
static bool needs_quotes(struct slice text)
{
    if (!text.size || text.data[0] == ' ' || text.data[text.size - 1] == ' ')
        return true;
    for (size_t i = 0; i < text.size; i++) {
        char c = text.data[i];
        if (c == ',' || c == '"' || c == '\n' || c == '\r' || c == ';' || c == '\t')
            return true;
    }
    return false;
}

void csv_add_text(struct buffer *out, struct slice text, bool guard)
{
    bool quoted = needs_quotes(text);
    if (quoted)
        buffer_add_char(out, '"');
    if (guard && csv_needs_guard(text))
        buffer_add_char(out, '\'');
    struct slice part;
    while (slice_split(text, '"', &part, &text)) {
        buffer_add(out, part);
        buffer_add(out, S("\"\""));
    }
    buffer_add(out, part);
    if (quoted)
        buffer_add_char(out, '"');
}

void csv_add_header(struct buffer *out, const struct csv_table *table)
{
    buffer_add(out, id_tag.path);
    for (size_t i = 0; i < table->columns.count; i++) {
        buffer_add_char(out, ',');
        buffer_add(out, table->columns.items[i]->path);
    }
    buffer_add(out, S("\r\n"));
}

enum bq_status csv_add_cell(struct buffer *out, struct csv_table *table, const struct tag *tag,
                            struct values values)
{
    buffer_add_char(out, ',');
    if (!values.count)
        return BQ_OK;
    if (tag->many || type_json_form(tag->type) == FORM_BLOB) {
        buffer_clear(&table->cell);
        json_add_values(&table->cell, tag, values);
        csv_add_text(out, buffer_slice(&table->cell), false);
    } else if (type_is(tag->type, TRAIT_PACKED)) {
        buffer_clear(&table->cell);
        value_print(&table->cell, tag->type, values.items[0]);
        csv_add_text(out, buffer_slice(&table->cell), false);
    } else if (type_holds_text(tag->type)) {
        csv_add_text(out, values.items[0].text, table->guard);
    } else {
        value_print(out, tag->type, values.items[0]);
    }
    return buffer_check(&table->cell, view_error(table->view));
}

enum bq_status csv_add_object(struct buffer *out, struct csv_table *table, object_number object)
{
    struct slice id;
    TRY(object_id(table->view, object, &id));
    csv_add_text(out, id, table->guard);
    for (size_t i = 0; i < table->columns.count; i++) {
        struct values values;
        TRY(object_values(table->view, table->columns.items[i], object, &values));
        TRY(csv_add_cell(out, table, table->columns.items[i], values));
    }
    buffer_add(out, S("\r\n"));
    return buffer_check(out, view_error(table->view));
}
