#include "server/formats/rows_writer.h"

#include "base/json_text.h"
#include "bfql/graph/statements.h"

enum { PIECE_BYTES = 128 << 10, BINARY_PART_BYTES = 3 << 15 };

static struct rows_writer *writer_of(struct row_sink *sink)
{
    return OWNER_OF(sink, struct rows_writer, sink);
}

/* The rows stop until continue_binary has written all the bytes. */
static enum bq_status begin_binary(struct rows_writer *writer, const struct tag *field,
                                   struct value value)
{
    struct buffer *head = &writer->scratch;
    writer->binary = binary_unpack(value);
    writer->binary_done = 0;
    writer->in_binary = true;
    buffer_clear(head);
    buffer_add(head, S("{\"mime\":"));
    json_add_string(head, writer->binary.mime);
    buffer_add(head, S(",\"base64\":\""));
    TRY(buffer_check(head, view_error(writer->view)));
    return writer->format->begin_bytes(writer, field, buffer_slice(head));
}

static enum bq_status continue_binary(struct rows_writer *writer)
{
    uint64_t left = writer->binary.size - writer->binary_done;
    size_t size = left < BINARY_PART_BYTES ? (size_t)left : BINARY_PART_BYTES;
    TRY(binary_add_base64(writer->view, &writer->binary, writer->binary_done, size, writer->out));
    writer->binary_done += size;
    writer->in_binary = size < left;
    if (!writer->in_binary)
        buffer_add(writer->out, slice_of(writer->format->after_bytes));
    return BQ_OK;
}

static bool piece_is_full(const struct rows_writer *writer)
{
    return writer->out->size >= writer->full_at || writer->out->failed;
}

static enum bq_status add_field(struct row_sink *sink, const struct tag *field,
                                struct values values)
{
    struct rows_writer *writer = writer_of(sink);
    if (writer->options.is_export && type_json_form(field->type) == FORM_BLOB && values.count)
        TRY(begin_binary(writer, field, values.items[0]));
    else
        TRY(writer->format->add_field(writer, field, values));
    writer->has_fields = true;
    sink->is_full = writer->in_binary || piece_is_full(writer);
    return BQ_OK;
}

static void end_row(struct row_sink *sink)
{
    struct rows_writer *writer = writer_of(sink);
    writer->format->end_row(writer);
    writer->has_rows = true;
    writer->has_fields = false;
}

static enum bq_status add_objects(struct row_sink *sink, const struct tag *field,
                                  struct row_source *objects)
{
    struct rows_writer *writer = writer_of(sink);
    TRY(writer->format->add_objects(writer, field, objects));
    writer->has_fields = true;
    sink->is_full = piece_is_full(writer);
    return BQ_OK;
}

struct rows_writer rows_writer_into(struct view *view, const struct row_format *format,
                                    struct buffer *out)
{
    return (struct rows_writer){.sink = {add_field, add_objects, end_row, format->is_table},
                                .format = format,
                                .view = view,
                                .out = out,
                                .full_at = SIZE_MAX};
}

enum bq_status rows_writer_open(struct view *view, const struct row_format *format,
                                struct row_options options, struct result *result,
                                struct rows_writer **out)
{
    struct rows_writer *writer = *out = view_alloc(view, 1, sizeof *writer);
    if (!writer)
        return BQ_NO_MEMORY;
    *writer = rows_writer_into(view, format, NULL);
    writer->options = options;
    writer->result = result;
    return view_own_buffer(view, &writer->scratch);
}

enum bq_status rows_writer_write(struct rows_writer *writer, struct buffer *out, size_t bytes,
                                 bool *finished)
{
    const struct row_format *format = writer->format;
    writer->out = out;
    writer->full_at = out->size + bytes;
    if (!writer->has_begun && format->begin)
        TRY(format->begin(writer));
    writer->has_begun = true;
    for (*finished = false; !*finished && !piece_is_full(writer);) {
        writer->sink.is_full = false;
        if (writer->in_binary)
            TRY(continue_binary(writer));
        else
            TRY(writer->result->send(writer->result, &writer->sink, finished));
    }
    if (*finished && format->end)
        format->end(writer);
    return buffer_check(out, view_error(writer->view));
}

enum bq_status rows_writer_produce(void *writer, struct buffer *out, bool *finished)
{
    return rows_writer_write(writer, out, PIECE_BYTES, finished);
}
