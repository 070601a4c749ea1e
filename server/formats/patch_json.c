#include "server/formats/patch_json.h"

#include "base/number_map.h"
#include "server/formats/fields.h"
#include "server/formats/value_input.h"

/* Every error about a value says which tag it was for. */
static enum bq_status read_member(struct request *request, struct change *change,
                                  const struct tag *tag, const json_t *json, struct value *out)
{
    struct error *err = view_error(change_view(change));
    enum bq_status status =
        tag->type == TYPE_BINARY
            ? binary_from_json(change, json, request->settings->max_binary_bytes, out)
            : value_from_json(tag->type, json, view_arena(change_view(change)), out, err);
    if (status != BQ_OK)
        error_prefix(err, "%.*s: ", SLICE_ARGS(tag->path));
    return status;
}

/* `array` may be NULL. */
static enum bq_status read_members(struct request *request, struct change *change,
                                   const struct tag *tag, const json_t *array, struct values *out)
{
    struct view *view = change_view(change);
    size_t count = json_array_size(array);
    if (count > SET_MAX_MEMBERS) {
        error_set(view_error(view), BQ_TOO_LARGE, "The array for %.*s has %zu members.",
                  SLICE_ARGS(tag->path), count);
        return error_hint(view_error(view), "A set holds at most %d.", SET_MAX_MEMBERS);
    }
    struct value *items = view_alloc(view, count, sizeof *items);
    if (!items)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        TRY(read_member(request, change, tag, json_array_get(array, i), &items[i]));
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

static enum bq_status read_set(struct request *request, struct change *change, const json_t *json,
                               struct edit *edit)
{
    struct error *err = view_error(change_view(change));
    const struct tag *tag = edit->tag;
    if (json_is_array(json))
        return read_members(request, change, tag, json, &edit->add);
    if (!json_is_object(json) || (tag->type == TYPE_TERM && json_object_get(json, "type")))
        return refuse_for_set(tag, json, err);
    if (fields_only(json, "add,remove", err) != BQ_OK)
        return error_prefix(err, "%.*s: ", SLICE_ARGS(tag->path));

    const json_t *add = json_object_get(json, "add"), *remove = json_object_get(json, "remove");
    if (add && !json_is_array(add) && !json_is_null(add))
        return refuse_for_set(tag, add, err);
    if (remove && !json_is_array(remove) && !json_is_null(remove))
        return refuse_for_set(tag, remove, err);
    edit->keep = true;
    TRY(read_members(request, change, tag, add, &edit->add));
    return read_members(request, change, tag, remove, &edit->remove);
}

enum bq_status edit_from_json(struct request *request, struct change *change, const struct tag *tag,
                              const json_t *json, struct edit *out)
{
    struct view *view = change_view(change);
    TRY(tag_check_write(view, tag));
    *out = (struct edit){.tag = tag};
    if (json_is_null(json))
        return BQ_OK;
    if (tag->many)
        return read_set(request, change, json, out);
    struct value *value = view_alloc(view, 1, sizeof *value);
    if (!value)
        return BQ_NO_MEMORY;
    out->add = (struct values){value, 1};
    return read_member(request, change, tag, json, value);
}

static enum bq_status find_target(struct view *view, struct slice path, const struct tag **out)
{
    if (!slice_equal(path, S("id")))
        return tag_find(view, path, out);
    error_set(view_error(view), BQ_INVALID_REQUEST, "An object's id cannot be changed.");
    error_hint(view_error(view), "Leave \"id\" out.");
    return BQ_INVALID_REQUEST;
}

enum bq_status edits_from_json(struct request *request, struct change *change, const json_t *patch,
                               struct edit **out, size_t *count)
{
    struct view *view = change_view(change);
    struct error *err = view_error(view);
    struct edit *edit = view_alloc(view, json_object_size(patch), sizeof *edit);
    if (!edit)
        return BQ_NO_MEMORY;
    *out = edit;
    *count = json_object_size(patch);

    struct number_map seen = {0};
    struct slice path;
    const json_t *json;
    for (void *cursor = NULL; (json = json_next_member(patch, &cursor, &path)); edit++) {
        const struct tag *tag;
        TRY(find_target(view, path, &tag));
        if (number_map_get(&seen, tag->number)) {
            error_set(err, BQ_INVALID_REQUEST, "The tag %.*s is given twice, in two spellings.",
                      SLICE_ARGS(tag->path));
            return error_hint(err, "Names are compared in Unicode's NFC form. Give it once.");
        }
        if (!number_map_put(&seen, view_arena(view), tag->number, edit))
            return fail_no_memory(err);
        TRY(edit_from_json(request, change, tag, json, edit));
    }
    return BQ_OK;
}
