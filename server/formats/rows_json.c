#include "server/formats/rows_json.h"

#include <assert.h>

#include "server/formats/object_json.h"
#include "server/formats/report_json.h"
#include "server/formats/schema_json.h"

enum { NESTED_MAX_BYTES = 16 << 20 };

/* A field's name has nothing to escape. */
static void add_name(struct rows_writer *writer, const struct tag *field)
{
    buffer_add(writer->out, writer->has_fields ? S(",\"") : S("{\""));
    buffer_add(writer->out, field->path);
    buffer_add(writer->out, S("\":"));
}

static enum bq_status add_member(struct rows_writer *writer, const struct tag *field,
                                 struct values values)
{
    add_name(writer, field);
    json_add_values(writer->out, field, values);
    return BQ_OK;
}

enum bq_status json_add_nested(const struct rows_writer *writer, struct buffer *out,
                               const struct tag *field, struct row_source *objects)
{
    struct error *err = view_error(writer->view);
    struct rows_writer nested = rows_writer_into(writer->view, &json_rows, out);
    nested.is_nested = true;
    nested.full_at = writer->is_nested ? writer->full_at : out->size + NESTED_MAX_BYTES;
    buffer_add(out, field->many ? S("[") : S(""));
    TRY(rows_send(objects, &nested.sink));
    buffer_add(out, field->many ? S("]") : S(""));
    TRY(buffer_check(out, err));
    if (!nested.sink.is_full)
        return BQ_OK;
    error_set(err, BQ_QUERY_TOO_COMPLEX, "An expanded field of one object takes more than %d MiB.",
              NESTED_MAX_BYTES >> 20);
    return error_hint(err, "Give its lists lower limits, or select fewer tags in it.");
}

static enum bq_status add_objects(struct rows_writer *writer, const struct tag *field,
                                  struct row_source *objects)
{
    add_name(writer, field);
    return json_add_nested(writer, writer->out, field, objects);
}

static enum bq_status begin_bytes(struct rows_writer *writer, const struct tag *field,
                                  struct slice json_head)
{
    add_name(writer, field);
    buffer_add(writer->out, json_head);
    return BQ_OK;
}

/* A result's rows stand in an object, beside its summary. An export is a bare array, with a row on
 * each line. */
static enum bq_status begin_document(struct rows_writer *writer)
{
    if (!writer->options.is_export) {
        buffer_add(writer->out, S("{\""));
        buffer_add(writer->out, slice_of(writer->result->row_name));
        buffer_add(writer->out, S("\":"));
    }
    buffer_add_char(writer->out, '[');
    return BQ_OK;
}

static enum bq_status add_member_in_array(struct rows_writer *writer, const struct tag *field,
                                          struct values values)
{
    if (!writer->has_fields && writer->has_rows)
        buffer_add_char(writer->out, ',');
    if (!writer->has_fields && writer->options.is_export)
        buffer_add_char(writer->out, '\n');
    return add_member(writer, field, values);
}

static void end_object(struct rows_writer *writer)
{
    if (!writer->has_fields) /* A group may have none. */
        buffer_add(writer->out, writer->has_rows ? S(",{") : S("{"));
    buffer_add_char(writer->out, '}');
}

static void end_document(struct rows_writer *writer)
{
    if (writer->options.is_export) {
        buffer_add(writer->out, S("\n]\n"));
        return;
    }
    buffer_add_char(writer->out, ']');
    json_add_result_summary(writer->out, &writer->result->summary);
    buffer_add(writer->out, S("}\n"));
}

const struct row_format json_rows = {
    .has_summary = true,
    .begin = begin_document,
    .end = end_document,
    .add_field = add_member_in_array,
    .add_objects = add_objects,
    .end_row = end_object,
    .begin_bytes = begin_bytes,
    .after_bytes = "\"}",
};

static enum bq_status add_schema(struct buffer *out, struct view *view, struct tag_list tags)
{
    struct namespace_list namespaces;
    TRY(namespace_list(view, ALL_NAMES, &namespaces));
    buffer_add(out, S("{\"$schema\":{\"namespaces\":["));
    for (size_t i = 0; i < namespaces.count; i++) {
        buffer_add(out, i ? S(",{") : S("{"));
        namespace_add_json(out, &namespaces.items[i]);
        buffer_add_char(out, '}');
    }
    buffer_add(out, S("],\"tags\":["));
    for (size_t i = 0; i < tags.count; i++) {
        buffer_add(out, i ? S(",{") : S("{"));
        TRY(tag_add_json(out, view, tags.items[i]));
        buffer_add_char(out, '}');
    }
    buffer_add(out, S("]}}\n"));
    return BQ_OK;
}

static enum bq_status begin_lines(struct rows_writer *writer)
{
    struct tag_list tags;
    if (!writer->options.is_export)
        return BQ_OK;
    TRY(writer->result->columns(writer->result, &tags));
    assert(tags.items[0] == &id_tag);
    return add_schema(writer->out, writer->view, (struct tag_list){tags.items + 1, tags.count - 1});
}

static void end_line(struct rows_writer *writer)
{
    buffer_add(writer->out, writer->has_fields ? S("}\n") : S("{}\n"));
}

const struct row_format ndjson_rows = {
    .begin = begin_lines,
    .add_field = add_member,
    .add_objects = add_objects,
    .end_row = end_line,
    .begin_bytes = begin_bytes,
    .after_bytes = "\"}",
};

enum bq_status json_add_object(struct buffer *out, struct shape *shape, object_number object)
{
    struct rows_writer writer = rows_writer_into(shape->view, &json_rows, out);
    TRY(rows_send(&(struct row_source){shape, {&object, 1}}, &writer.sink));
    return buffer_check(out, view_error(shape->view));
}
