#include "storage/catalog/tag_hint.h"

#include <limits.h>

#include "base/unicode.h"
#include "storage/catalog/schema_record.h"

enum { MOST_SLIPS = 2, SHORT_NAME_BYTES = 4, TOO_FAR = INT_MAX };

struct search {
    struct view *view;
    struct slice namespace_name; /* Empty if the path had none. */
    struct slice name;
    const struct tag *best;
    unsigned best_distance;
};

/* Two slips turn a short name into nearly any other. */
static unsigned slips_allowed(struct slice name)
{
    return name.size <= SHORT_NAME_BYTES ? 1 : MOST_SLIPS;
}

static unsigned distance_to(const struct search *search, struct slice path)
{
    struct slice namespace_name, name;
    slice_split(path, '/', &namespace_name, &name);
    unsigned limit = slips_allowed(search->name);
    if (limit >= search->best_distance)
        limit = search->best_distance - 1;
    unsigned in_name = text_distance(name, search->name, limit);
    if (in_name > limit)
        return TOO_FAR;
    if (search->namespace_name.size == 0)
        return in_name;

    /* Under quite another namespace, only the very same name is worth a hint. */
    limit = slips_allowed(search->namespace_name);
    unsigned in_namespace = text_distance(namespace_name, search->namespace_name, limit);
    return in_namespace > limit && in_name > 0 ? TOO_FAR : in_name + in_namespace;
}

static enum bq_status consider(void *context, struct slice key, struct slice record, bool *stop)
{
    struct search *search = context;
    struct slice path = slice_after(key, 1);
    if (path.size > RECORD_KEY_PLAIN_BYTES) /* Longer than a hint could show. */
        return BQ_OK;
    unsigned distance = distance_to(search, path);
    if (distance >= search->best_distance)
        return BQ_OK;

    tag_number number;
    const struct tag *tag;
    TRY(record_read_number(search->view, record, &number));
    TRY(tag_by_number(search->view, number, &tag));
    if (tag) {
        search->best = tag;
        search->best_distance = distance;
        *stop = distance == 0;
    }
    return BQ_OK;
}

enum bq_status tag_nearest(struct view *view, struct slice path, const struct tag **out)
{
    struct search search = {.view = view, .best_distance = TOO_FAR};
    struct record_key key;
    *out = NULL;
    if (path.size > RECORD_KEY_PLAIN_BYTES || !utf8_is_valid(path))
        return BQ_OK;
    if (!slice_split(path, '/', &search.namespace_name, &search.name))
        search = (struct search){.view = view, .name = path, .best_distance = TOO_FAR};
    if (search.name.size == 0)
        return BQ_OK;

    /* Most slips are in the name, and one namespace is quick to go through. */
    if (search.namespace_name.size)
        TRY(catalog_each(view, tag_path_prefix(&key, search.namespace_name), consider, &search));
    if (!search.best)
        TRY(catalog_each(view, tag_path_prefix(&key, S("")), consider, &search));
    *out = search.best;
    return BQ_OK;
}
