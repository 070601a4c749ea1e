#include "bfql/execute/selection.h"

#include "base/number_map.h"
#include "storage/namespace.h"

/* Past this many, asking the directory which tags an object has beats trying each. */
enum { MAX_TAGS_TO_TRY = 24 };

struct selection {
    struct view *view;
    bool everything; /* Then the rest is only filled in by selection_columns. */
    bool has_wildcard;
    struct buffer tags;       /* In the order to show them. */
    struct number_map chosen; /* By number: its place among them. */
    struct buffer for_object;
    size_t read_ahead; /* How many more objects have been. */
};

static struct tag_list list_in(const struct buffer *tags)
{
    return (struct tag_list){BUFFER_ITEMS(tags, const struct tag *),
                             BUFFER_COUNT(tags, const struct tag *)};
}

static enum bq_status add_tag(struct selection *selection, const struct tag *tag)
{
    struct view *view = selection->view;
    if (number_map_get(&selection->chosen, tag->number))
        return BQ_OK;
    size_t *place = view_alloc(view, 1, sizeof *place);
    if (!place || !number_map_put(&selection->chosen, view_arena(view), tag->number, place))
        return fail_no_memory(view_error(view));
    *place = list_in(&selection->tags).count;
    buffer_append(&selection->tags, &tag, sizeof tag);
    return buffer_check(&selection->tags, view_error(view));
}

/* An empty name stands for all namespaces. */
static enum bq_status add_namespace(struct selection *selection, struct slice name)
{
    struct view *view = selection->view;
    bool exists = selection->has_wildcard = true;
    if (name.size)
        TRY(namespace_exists(view, name, &exists));
    if (!exists) {
        error_set(view_error(view), BQ_UNKNOWN_TAG, "There is no namespace %.*s.", SHOWN(name));
        return error_hint(view_error(view), "GET /v1/namespaces lists them.");
    }
    struct tag_list tags;
    TRY(tag_list(view, name, &tags));
    for (size_t i = 0; i < tags.count; i++)
        TRY(add_tag(selection, tags.items[i]));
    return view_check_deadline(view);
}

static enum bq_status add_named(struct selection *selection, struct slice name)
{
    struct tag_list tags;
    selection->has_wildcard = true;
    TRY(tag_name_normalize(selection->view, name, &name));
    TRY(tag_list_named(selection->view, name, &tags));
    for (size_t i = 0; i < tags.count; i++)
        TRY(add_tag(selection, tags.items[i]));
    return view_check_deadline(selection->view);
}

static enum bq_status add_pattern(struct selection *selection, struct slice pattern)
{
    struct slice namespace_name, name;
    slice_split(pattern, '/', &namespace_name, &name);
    if (slice_equal(pattern, id_tag.path)) /* It is always shown. */
        return BQ_OK;
    if (slice_equal(pattern, S("*")))
        return add_namespace(selection, S(""));
    if (slice_equal(namespace_name, S("*")) && name.size && !memchr(name.data, '*', name.size))
        return add_named(selection, name);
    if (namespace_name.size && slice_equal(name, S("*")))
        return add_namespace(selection, namespace_name);
    const struct tag *tag;
    TRY(tag_find(selection->view, pattern, &tag));
    return add_tag(selection, tag);
}

static void free_selection(void *argument)
{
    struct selection *selection = argument;
    buffer_free(&selection->tags);
    buffer_free(&selection->for_object);
}

enum bq_status selection_open(struct view *view, const struct slice *patterns, size_t count,
                              struct selection **out)
{
    struct selection *selection = *out = view_alloc(view, 1, sizeof *selection);
    if (!selection || !arena_defer(view_arena(view), free_selection, selection))
        return fail_no_memory(view_error(view));
    selection->view = view;
    selection->everything = !patterns || (count == 1 && slice_equal(patterns[0], S("*")));
    for (size_t i = 0; i < count && !selection->everything; i++)
        TRY(add_pattern(selection, patterns[i]));
    return BQ_OK;
}

bool selection_includes(const struct selection *selection, const struct tag *tag)
{
    return selection->everything || number_map_get(&selection->chosen, tag->number);
}

bool selection_is_short(const struct selection *selection, struct tag_list *out)
{
    bool is_short = !selection->everything && !selection->has_wildcard &&
                    list_in(&selection->tags).count <= MAX_TAGS_TO_TRY;
    *out = is_short ? list_in(&selection->tags) : (struct tag_list){0};
    return is_short;
}

static size_t place_of(const struct selection *selection, const struct tag *tag)
{
    return *(const size_t *)number_map_get(&selection->chosen, tag->number);
}

enum bq_status selection_for_object(struct selection *selection, object_number object,
                                    struct tag_list *out)
{
    if (selection->everything)
        return object_tags(selection->view, object, out);
    *out = list_in(&selection->tags);
    if (out->count <= MAX_TAGS_TO_TRY)
        return BQ_OK;

    struct tag_list carried;
    TRY(object_tags(selection->view, object, &carried));
    buffer_clear(&selection->for_object);
    *out = (struct tag_list){buffer_extend(&selection->for_object, carried.count * sizeof(void *))};
    if (!out->items)
        return fail_no_memory(view_error(selection->view));
    for (size_t i = 0; i < carried.count; i++) {
        const struct tag *tag = carried.items[i];
        if (!number_map_get(&selection->chosen, tag->number))
            continue;
        size_t at = out->count++; /* Both are mostly in order of path, so this seldom moves far. */
        for (; at && place_of(selection, out->items[at - 1]) > place_of(selection, tag); at--)
            out->items[at] = out->items[at - 1];
        out->items[at] = tag;
    }
    return BQ_OK;
}

enum bq_status selection_read_ahead(struct selection *selection, const object_number *objects,
                                    size_t count)
{
    if (selection->read_ahead) {
        selection->read_ahead--;
        return BQ_OK;
    }
    if (count < 4)
        return BQ_OK;
    count = count < READ_AHEAD_OBJECTS ? count : READ_AHEAD_OBJECTS;
    selection->read_ahead = count - 1;
    struct tag_list tags; /* Its neighbours are likely to have the same ones. */
    TRY(selection_for_object(selection, objects[0], &tags));
    for (size_t i = 0; i < tags.count && i < MAX_TAGS_TO_TRY; i++)
        TRY(objects_read_ahead(selection->view, tags.items[i], objects, count));
    return objects_read_ahead(selection->view, &id_tag, objects, count);
}

enum bq_status selection_columns(struct selection *selection, struct tag_list *out)
{
    if (selection->everything && !selection->tags.size)
        TRY(add_namespace(selection, S("")));
    *out = list_in(&selection->tags);
    return BQ_OK;
}
