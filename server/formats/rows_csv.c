#include "server/formats/rows_csv.h"

#include "server/formats/object_json.h"
#include "server/formats/rows_json.h"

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

static void add_text(struct buffer *out, struct slice text, bool guard)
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

static enum bq_status add_header(struct rows_writer *writer)
{
    struct tag_list columns;
    TRY(writer->result->columns(writer->result, &columns));
    for (size_t i = 0; i < columns.count; i++) {
        buffer_add(writer->out, i ? S(",") : S(""));
        buffer_add(writer->out, columns.items[i]->path);
    }
    buffer_add(writer->out, S("\r\n"));
    return BQ_OK;
}

/* The cell is empty for no values, and JSON for a set or a binary. */
static enum bq_status add_cell(struct rows_writer *writer, const struct tag *tag,
                               struct values values)
{
    struct buffer *out = writer->out;
    if (writer->has_fields)
        buffer_add_char(out, ',');
    if (!values.count)
        return BQ_OK;
    if (tag->many || type_json_form(tag->type) == FORM_BLOB) {
        buffer_clear(&writer->scratch);
        json_add_values(&writer->scratch, tag, values);
        add_text(out, buffer_slice(&writer->scratch), false);
    } else if (type_is(tag->type, TRAIT_PACKED)) {
        buffer_clear(&writer->scratch);
        value_print(&writer->scratch, tag->type, values.items[0]);
        add_text(out, buffer_slice(&writer->scratch), false);
    } else if (type_holds_text(tag->type)) {
        add_text(out, values.items[0].text, writer->options.guard);
    } else {
        value_print(out, tag->type, values.items[0]);
    }
    return buffer_check(&writer->scratch, view_error(writer->view));
}

static enum bq_status add_objects(struct rows_writer *writer, const struct tag *field,
                                  struct row_source *objects)
{
    buffer_clear(&writer->scratch);
    TRY(json_add_nested(writer, &writer->scratch, field, objects));
    buffer_add_char(writer->out, ',');
    add_text(writer->out, buffer_slice(&writer->scratch), false);
    return BQ_OK;
}

static void end_row(struct rows_writer *writer)
{
    buffer_add(writer->out, S("\r\n"));
}

/* In a cell, the JSON of a binary is quoted, and so has its own quotes doubled. */
static enum bq_status begin_bytes(struct rows_writer *writer, const struct tag *tag,
                                  struct slice json_head)
{
    (void)tag;
    buffer_add_char(writer->out, ',');
    add_text(writer->out, json_head, false);
    TRY(buffer_check(writer->out, view_error(writer->view)));
    writer->out->size--; /* The cell's closing quote comes after the bytes. */
    return BQ_OK;
}

const struct row_format csv_rows = {
    .is_table = true,
    .begin = add_header,
    .add_field = add_cell,
    .add_objects = add_objects,
    .end_row = end_row,
    .begin_bytes = begin_bytes,
    .after_bytes = "\"\"}\"",
};
