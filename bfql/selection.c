#include "bfql/selection.h"

#include "base/number_map.h"

struct selection {
    struct view *view;
    bool everything;
    struct buffer tags; /* In the order asked, each once. */
    struct number_map chosen;
};

static enum bq_status choose(struct selection *selection, const struct tag *tag)
{
    struct view *view = selection->view;
    if (number_map_get(&selection->chosen, tag->number))
        return BQ_OK;
    if (!number_map_put(&selection->chosen, view_arena(view), tag->number, selection))
        return fail_no_memory(view_error(view));
    buffer_append(&selection->tags, &tag, sizeof tag);
    return buffer_check(&selection->tags, view_error(view));
}

static enum bq_status add_pattern(struct selection *selection, struct slice pattern)
{
    struct slice namespace_name, name;
    slice_split(pattern, '/', &namespace_name, &name);
    if (slice_equal(pattern, S("*"))) {
        selection->everything = true;
    } else if (namespace_name.size && slice_equal(name, S("*"))) {
        struct tag_list tags;
        TRY(tag_list(selection->view, namespace_name, &tags));
        for (size_t i = 0; i < tags.count; i++)
            TRY(choose(selection, tags.items[i]));
    } else if (!slice_equal(pattern, S("id"))) { /* The id is always shown. */
        const struct tag *tag;
        TRY(tag_find(selection->view, pattern, &tag));
        TRY(choose(selection, tag));
    }
    return BQ_OK;
}

enum bq_status selection_open(struct view *view, const struct slice *patterns, size_t count,
                              struct selection **out)
{
    struct selection *selection = *out = view_alloc(view, 1, sizeof *selection);
    if (!selection)
        return BQ_NO_MEMORY;
    *selection = (struct selection){.view = view, .everything = !patterns};
    TRY(view_own_buffer(view, &selection->tags));
    for (size_t i = 0; patterns && i < count; i++) {
        TRY(view_check_deadline(view));
        TRY(add_pattern(selection, patterns[i]));
    }
    return BQ_OK;
}

enum bq_status selection_for_object(struct selection *selection, object_number object,
                                    struct tag_list *out)
{
    return selection->everything ? object_tags(selection->view, object, out)
                                 : selection_columns(selection, out);
}

enum bq_status selection_columns(struct selection *selection, struct tag_list *out)
{
    if (selection->everything)
        return tag_list(selection->view, S(""), out);
    *out = (struct tag_list){BUFFER_ITEMS(&selection->tags, const struct tag *),
                             BUFFER_COUNT(&selection->tags, const struct tag *)};
    return BQ_OK;
}
