/* fields.c: finds the tags that a query's words name. */
#include "base/unicode.h"
#include "bfql/dialects/tableql/table.h"

static struct slice name_of(const struct tag *tag)
{
    struct slice namespace_name, name;
    slice_split(tag->path, '/', &namespace_name, &name);
    return name;
}

enum bq_status table_field(struct table *table, struct word name, const struct tag **out)
{
    struct view *view = table->view;
    struct slice path = name.text, first, rest;
    if (slice_split(path, '/', &first, &rest))
        table->looks_outside |= !slice_equal(first, table->query->namespace_name);
    else
        TRY(tag_path_join(view, table->query->namespace_name, name.text, &path));
    TRY(tag_lookup(view, path, out));
    if (!*out && slice_equal(name.text, id_tag.path)) {
        *out = &id_tag;
        table->looks_outside = true;
    }
    /* The search for a hint may go through every tag, so it is made only where it will be seen. */
    if (*out || (table->warnings && !table->warnings->room))
        return BQ_OK;
    if (tag_find(view, path, out) == BQ_OK)
        return BQ_OK;
    return warn_or_fail(table->warnings, view_error(view), name.position);
}

enum bq_status table_flags_named(struct table *table, struct slice word, struct tag_list *out)
{
    struct tag_list tags = table->fields;
    struct slice namespace_name, name;
    if (slice_split(word, '/', &namespace_name, &name) && namespace_name.size)
        TRY(tag_list(table->view, namespace_name, &tags));
    else
        name = word;

    *out = (struct tag_list){0};
    for (size_t i = 0; i < tags.count; i++) {
        const struct tag *tag = tags.items[i];
        if (tag->type != TYPE_BOOLEAN || unicode_compare_folded(name_of(tag), name, &table->folded))
            continue;
        if (!out->items && !(out->items = view_alloc(table->view, tags.count - i, sizeof tag)))
            return BQ_NO_MEMORY;
        out->items[out->count++] = tag;
        table->looks_outside |= name.size != word.size;
    }
    return buffer_check(&table->folded, view_error(table->view));
}
