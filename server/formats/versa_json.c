#include "server/formats/versa_json.h"

#include <math.h>

#include "base/json_text.h"
#include "base/number.h"
#include "server/formats/fields.h"
#include "storage/object.h"

enum { PIECE_BYTES = 128 << 10 };

enum bq_status versa_from_json(struct versa *versa, const json_t *json, struct versa_value *out,
                               struct error *err)
{
    const json_t *iri = json_object_size(json) == 1 ? json_object_get(json, "@id") : NULL;
    if (json_is_string(iri))
        return versa_resource_named(versa, json_slice(iri), out);
    if (json_is_object(json) || json_is_null(json)) {
        error_set(err, BQ_INVALID_REQUEST, "Versa has no value like %s.", json_kind(json));
        return error_hint(err, "Give a string, a number, a boolean, an array, or a resource as "
                               "{\"@id\": \"…\"}.");
    }
    if (!json_is_array(json)) {
        *out = json_is_string(json)   ? versa_string(json_slice(json))
               : json_is_number(json) ? versa_number(json_number_value(json))
                                      : versa_boolean(json_is_true(json));
        return BQ_OK;
    }
    size_t mark = versa_mark(versa);
    for (size_t i = 0; i < json_array_size(json); i++) {
        TRY(versa_from_json(versa, json_array_get(json, i), out, err));
        TRY(versa_push(versa, *out));
    }
    return versa_pop_list(versa, mark, out);
}

/* A collection that has been opened, and how many of its items have been begun. */
struct level {
    const struct versa_value *items;
    uint32_t size, begun;
};

struct versa_writer {
    struct versa *versa;
    struct error *err;
    struct versa_value result;
    struct slice text; /* What is left of the string at hand. */
    size_t depth;
    struct level levels[]; /* The first is the reply's object, with the result as its one item. */
};

/* Escapes may make a string six times as long, so it goes in parts, less the quotes between them.
 */
static void add_part_of_string(struct versa_writer *writer, bool is_first, struct buffer *out)
{
    struct slice part = slice_head(writer->text, PIECE_BYTES);
    writer->text = slice_after(writer->text, part.size);
    size_t start = out->size;
    json_add_string(out, part);
    if (out->failed)
        return;
    if (!is_first)
        memmove(out->data + start, out->data + start + 1, --out->size - start);
    if (writer->text.size)
        out->size--;
}

static enum bq_status begin_value(struct versa_writer *writer, struct versa_value value,
                                  struct buffer *out)
{
    struct slice iri;
    switch (value.type) {
    case VERSA_RESOURCE: /* Neither an IRI nor a label holds anything that JSON escapes. */
        TRY(versa_resource_text(writer->versa, value.node, &iri));
        buffer_add(out, S("{\"@id\":\""));
        buffer_add(out, iri);
        buffer_add(out, S("\"}"));
        return BQ_OK;
    case VERSA_STRING:
        writer->text = versa_text(value);
        add_part_of_string(writer, true, out);
        return BQ_OK;
    case VERSA_NUMBER:
        if (isfinite(value.number))
            float_print_javascript(out, value.number);
        else
            buffer_add(out, S("null"));
        return BQ_OK;
    case VERSA_BOOLEAN:
        buffer_add(out, value.truth ? S("true") : S("false"));
        return BQ_OK;
    default:
        buffer_add_char(out, '[');
        writer->levels[writer->depth++] = (struct level){value.items, value.size};
        return BQ_OK;
    }
}

static enum bq_status write_next(struct versa_writer *writer, struct buffer *out)
{
    struct level *level = &writer->levels[writer->depth - 1];
    if (writer->text.size) {
        add_part_of_string(writer, false, out);
        return BQ_OK;
    }
    if (level->begun == level->size) {
        buffer_add(out, --writer->depth ? S("]") : S("}\n"));
        return BQ_OK;
    }
    const struct versa_value *item = &level->items[level->begun];
    if (level->begun % READ_AHEAD_OBJECTS == 0)
        TRY(versa_read_ahead(writer->versa, item, level->size - level->begun));
    if (level->begun++)
        buffer_add_char(out, ',');
    return begin_value(writer, *item, out);
}

enum bq_status versa_writer_produce(void *writer, struct buffer *out, bool *finished)
{
    struct versa_writer *own = writer;
    size_t until = out->size + PIECE_BYTES;
    if (!own->levels[0].begun)
        buffer_add(out, S("{\"result\":"));
    while (own->depth && out->size < until && !out->failed)
        TRY(write_next(own, out));
    *finished = !own->depth;
    return buffer_check(out, own->err);
}

enum bq_status versa_writer_open(struct view *view, struct versa *versa, struct versa_value result,
                                 struct versa_writer **out)
{
    size_t levels = 2 + (size_t)result.depth;
    struct versa_writer *writer = *out =
        view_alloc(view, 1, sizeof *writer + levels * sizeof *writer->levels);
    if (!writer)
        return BQ_NO_MEMORY;
    *writer = (struct versa_writer){versa, view_error(view), result, .depth = 1};
    writer->levels[0] = (struct level){&writer->result, 1};
    return BQ_OK;
}
