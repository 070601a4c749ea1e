#include "server/formats/patch_json.h"

#include "base/number_map.h"
#include "server/formats/fields.h"
#include "server/formats/value_input.h"

/* Every error about a value says which tag it was for. */
static enum bq_status name_tag(const struct tag *tag, enum bq_status status, struct error *err)
{
    return status == BQ_OK ? BQ_OK : error_prefix(err, "%.*s: ", SLICE_ARGS(tag->path));
}

static enum bq_status read_member(const struct patch_reader *reader, const struct tag *tag,
                                  const json_t *json, struct value *out)
{
    struct error *err = view_error(reader->view);
    return name_tag(tag, value_from_json(tag->type, json, reader->arena, out, err), err);
}

static enum bq_status read_binary(const struct patch_reader *reader, const json_t *json,
                                  struct assignment *out)
{
    struct error *err = view_error(reader->view);
    struct binary_input *binary = ARENA_NEW(reader->arena, struct binary_input);
    if (!binary)
        return fail_no_memory(err);
    out->binary = binary;
    return name_tag(&out->tag,
                    binary_from_json(json, reader->max_binary_bytes, reader->arena, binary, err),
                    err);
}

/* `array` may be NULL. */
static enum bq_status read_members(const struct patch_reader *reader, const struct tag *tag,
                                   const json_t *array, struct values *out)
{
    struct view *view = reader->view;
    size_t count = json_array_size(array);
    if (count > SET_MAX_MEMBERS) {
        error_set(view_error(view), BQ_TOO_LARGE, "The array for %.*s has %zu members.",
                  SLICE_ARGS(tag->path), count);
        return error_hint(view_error(view), "A set holds at most %d.", SET_MAX_MEMBERS);
    }
    struct value *items = arena_array(reader->arena, count, sizeof *items);
    if (!items)
        return fail_no_memory(view_error(view));
    for (size_t i = 0; i < count; i++)
        TRY(read_member(reader, tag, json_array_get(array, i), &items[i]));
    *out = (struct values){items, count};
    return BQ_OK;
}

static enum bq_status refuse_for_set(const struct tag *tag, const json_t *json, struct error *err)
{
    const char *example = type_json_example(tag->type);
    error_set(err, BQ_TYPE_MISMATCH, "%.*s holds a set: expected an array, but found %s.",
              SLICE_ARGS(tag->path), json_kind(json));
    return error_hint(err, "Replace the set with [%s], or edit it with {\"add\": [%s]}.", example,
                      example);
}

static enum bq_status read_set(const struct patch_reader *reader, const json_t *json,
                               struct assignment *out)
{
    struct error *err = view_error(reader->view);
    const struct tag *tag = &out->tag;
    if (json_is_array(json))
        return read_members(reader, tag, json, &out->add);
    if (!json_is_object(json) || (tag->type == TYPE_TERM && json_object_get(json, "type")))
        return refuse_for_set(tag, json, err);
    if (fields_only(json, "add,remove", err) != BQ_OK)
        return error_prefix(err, "%.*s: ", SLICE_ARGS(tag->path));

    const json_t *add = json_object_get(json, "add"), *remove = json_object_get(json, "remove");
    if (add && !json_is_array(add) && !json_is_null(add))
        return refuse_for_set(tag, add, err);
    if (remove && !json_is_array(remove) && !json_is_null(remove))
        return refuse_for_set(tag, remove, err);
    out->keep = true;
    TRY(read_members(reader, tag, add, &out->add));
    return read_members(reader, tag, remove, &out->remove);
}

enum bq_status assignment_from_json(const struct patch_reader *reader, const struct tag *tag,
                                    const json_t *json, struct assignment *out)
{
    TRY(assignment_begin(reader->view, tag, reader->arena, out));
    if (json_is_null(json))
        return BQ_OK;
    if (tag->many)
        return read_set(reader, json, out);
    if (type_json_form(tag->type) == FORM_BLOB)
        return read_binary(reader, json, out);
    struct value *value = ARENA_NEW(reader->arena, struct value);
    if (!value)
        return fail_no_memory(view_error(reader->view));
    out->add = (struct values){value, 1};
    return read_member(reader, tag, json, value);
}

static enum bq_status find_target(struct view *view, struct slice path, const struct tag **out)
{
    if (!slice_equal(path, S("id")))
        return tag_find(view, path, out);
    error_set(view_error(view), BQ_INVALID_REQUEST, "An object's id cannot be changed.");
    error_hint(view_error(view), "Leave \"id\" out.");
    return BQ_INVALID_REQUEST;
}

enum bq_status patch_from_json(const struct patch_reader *reader, const json_t *patch,
                               struct patch *out)
{
    struct view *view = reader->view;
    struct error *err = view_error(view);
    struct assignment *item = arena_array(reader->arena, json_object_size(patch), sizeof *item);
    if (!item)
        return fail_no_memory(err);
    *out = (struct patch){item, json_object_size(patch)};

    struct number_map seen = {0};
    struct slice path;
    const json_t *json;
    for (void *cursor = NULL; (json = json_next_member(patch, &cursor, &path)); item++) {
        const struct tag *tag;
        TRY(find_target(view, path, &tag));
        if (number_map_get(&seen, tag->number)) {
            error_set(err, BQ_INVALID_REQUEST, "The tag %.*s is given twice, in two spellings.",
                      SLICE_ARGS(tag->path));
            return error_hint(err, "Names are compared in Unicode's NFC form. Give it once.");
        }
        if (!number_map_put(&seen, view_arena(view), tag->number, item))
            return fail_no_memory(err);
        TRY(assignment_from_json(reader, tag, json, item));
    }
    return BQ_OK;
}
