#include "server/formats/shape_json.h"

#include "bfql/statement/names.h"
#include "server/formats/fields.h"
#include "server/formats/where_json.h"

enum bq_status field_named_texts(const json_t *fields, const char *name,
                                 const struct settings *settings, struct arena *arena,
                                 struct named_texts *out, struct error *err)
{
    const json_t *map = NULL, *json;
    TRY(field_object(fields, name, &map, err));
    if (!map)
        return BQ_OK;
    struct named_text *items = arena_array(arena, json_object_size(map), sizeof *items);
    if (!items)
        return fail_no_memory(err);
    *out = (struct named_texts){items};
    struct slice key;
    for (void *cursor = NULL; (json = json_next_member(map, &cursor, &key));) {
        if (!json_is_string(json)) {
            error_set(err, BQ_INVALID_REQUEST, "In %s, \"%.*s\" is %s.", name, SHOWN(key),
                      json_kind(json));
            return error_hint(err, "Give an expression as a string, as in \"avg(*/rating)\".");
        }
        TRY(query_check_size(settings, json_slice(json), err));
        items[out->count++] = (struct named_text){key, json_slice(json)};
    }
    return BQ_OK;
}

enum bq_status field_order(const json_t *fields, const struct settings *settings,
                           struct arena *arena, struct slice_list *out, struct error *err)
{
    TRY(field_strings(fields, "order_by", arena, out, err));
    for (size_t i = 0; i < out->count; i++)
        TRY(query_check_size(settings, out->items[i], err));
    return BQ_OK;
}

struct reader {
    const struct settings *settings;
    struct arena *arena;
    struct error *err;
    size_t expansions;
};

static enum bq_status read_expansion(const struct reader *reader, const json_t *json,
                                     struct expansion_request *out)
{
    struct error *err = reader->err;
    if (!json_is_object(json)) {
        error_set(err, BQ_INVALID_REQUEST, "It is %s, not an object.", json_kind(json));
        return error_hint(err, "Give {} for all tags, or {\"select\": [\"author/name\"]}.");
    }
    out->limit = -1;
    TRY(fields_only(json, SHAPE_FIELDS ",from,where,order_by,limit", err));
    TRY(field_string(json, "from", &out->from, err));
    TRY(field_string(json, "where", &out->where, err));
    TRY(query_check_size(reader->settings, out->where, err));
    TRY(field_order(json, reader->settings, reader->arena, &out->order_by, err));
    return field_integer(json, "limit", 0, EXPANSION_MAX_LIMIT, &out->limit, err);
}

static enum bq_status read_shape(struct reader *reader, const json_t *fields, unsigned depth,
                                 struct shape_request *out)
{
    struct error *err = reader->err;
    const json_t *expand = NULL, *json;
    TRY(field_strings(fields, "select", reader->arena, &out->patterns, err));
    TRY(field_named_texts(fields, "compute", reader->settings, reader->arena, &out->compute, err));
    TRY(field_object(fields, "expand", &expand, err));
    if (!json_object_size(expand))
        return BQ_OK;
    reader->expansions += json_object_size(expand);
    if (depth == SHAPE_MAX_DEPTH || reader->expansions > SHAPE_MAX_EXPANSIONS) {
        error_set(err, BQ_QUERY_TOO_COMPLEX, "expand may nest %d deep, and have %d entries in all.",
                  SHAPE_MAX_DEPTH, SHAPE_MAX_EXPANSIONS);
        return error_hint(err, "Ask for the rest in another request.");
    }
    struct nested_request *nested =
        arena_array(reader->arena, json_object_size(expand), sizeof *nested);
    if (!nested)
        return fail_no_memory(err);
    out->nested = nested;
    struct slice name;
    for (void *cursor = NULL; (json = json_next_member(expand, &cursor, &name)); nested++) {
        out->nested_count++;
        nested->expansion.name = name;
        if (read_expansion(reader, json, &nested->expansion) != BQ_OK ||
            read_shape(reader, json, depth + 1, &nested->shape) != BQ_OK)
            return name_blame("expand", name, err);
    }
    return BQ_OK;
}

enum bq_status shape_from_json(const json_t *fields, const struct settings *settings,
                               struct arena *arena, struct shape_request *out, struct error *err)
{
    return read_shape(&(struct reader){settings, arena, err}, fields, 0, out);
}
