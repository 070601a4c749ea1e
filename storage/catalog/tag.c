#include "storage/tag.h"

#include <limits.h>
#include <stdlib.h>

#include "base/unicode.h"
#include "storage/catalog/rights.h"

/* NFC shrinks no text to less than a third, so one longer than this cannot become a path. */
enum { SPELLING_MAX_BYTES = 4 * (2 * NAME_MAX_BYTES + 1) };

/* What the view's memo holds for a tag that the caller may read. */
struct cached_tag {
    struct tag tag;
    bool write_checked;
    bool may_write;
    char path[];
};

/* What the memo holds for a tag that is missing, dropped or unreadable. Never written to. */
static struct cached_tag hidden;

static enum bq_status cache_tag(struct view *view, tag_number number, struct cached_tag **out)
{
    struct tag_record record;
    bool readable = false;
    TRY(tag_record_get(view, number, &record));
    if (record.tag.number && !record.dropped)
        TRY(rights_read_tag(view, &record, &readable));

    struct cached_tag *cached = &hidden;
    if (readable) {
        cached = view_alloc(view, 1, sizeof *cached + record.tag.path.size);
        if (!cached)
            return BQ_NO_MEMORY;
        cached->tag = record.tag;
        cached->tag.path.data = memcpy(cached->path, record.tag.path.data, record.tag.path.size);
    }
    *out = cached;
    return view_memo_put(view, number, cached);
}

static enum bq_status get_cached_tag(struct view *view, tag_number number, struct cached_tag **out)
{
    *out = number < FIRST_TAG ? &hidden : view_memo_get(view, number);
    return *out ? BQ_OK : cache_tag(view, number, out);
}

enum bq_status tag_by_number(struct view *view, tag_number number, const struct tag **out)
{
    struct cached_tag *cached;
    TRY(get_cached_tag(view, number, &cached));
    *out = cached == &hidden ? NULL : &cached->tag;
    return BQ_OK;
}

/* Puts any bytes in the form that names are stored in, using `scratch` if it must. Those that
 * cannot be a name stay as they are, and so match nothing. */
static enum bq_status normalize(struct view *view, struct slice *text, struct buffer *scratch)
{
    if (text->size > SPELLING_MAX_BYTES || text_is_ascii(*text) || !utf8_is_valid(*text))
        return BQ_OK;
    unicode_nfc(scratch, *text);
    *text = buffer_slice(scratch);
    return buffer_check(scratch, view_error(view));
}

enum bq_status tag_lookup(struct view *view, struct slice path, const struct tag **out)
{
    struct buffer scratch = {0};
    tag_number number = 0;
    enum bq_status status = normalize(view, &path, &scratch);
    if (status == BQ_OK)
        status = tag_record_number(view, path, &number);
    buffer_free(&scratch);
    return status == BQ_OK ? tag_by_number(view, number, out) : status;
}

enum { MAX_EDIT_DISTANCE = 2, SHORT_NAME_BYTES = 4, TOO_FAR = INT_MAX };

struct search {
    struct view *view;
    struct slice namespace_name; /* Empty if the path had none. */
    struct slice name;
    const struct tag *best;
    unsigned best_distance;
};

/* Two typing errors turn a short name into nearly any other. */
static unsigned distance_allowed(struct slice name)
{
    return name.size <= SHORT_NAME_BYTES ? 1 : MAX_EDIT_DISTANCE;
}

static unsigned distance_to(const struct search *search, struct slice path)
{
    struct slice namespace_name, name;
    slice_split(path, '/', &namespace_name, &name);
    unsigned limit = distance_allowed(search->name);
    if (limit >= search->best_distance)
        limit = search->best_distance - 1;
    unsigned in_name = text_distance(name, search->name, limit);
    if (in_name > limit)
        return TOO_FAR;
    if (search->namespace_name.size == 0)
        return in_name;

    /* Under quite another namespace, only the very same name is worth a hint. */
    limit = distance_allowed(search->namespace_name);
    unsigned in_namespace = text_distance(namespace_name, search->namespace_name, limit);
    return in_namespace > limit && in_name > 0 ? TOO_FAR : in_name + in_namespace;
}

static enum bq_status compare_candidate(void *context, struct slice key, struct slice record,
                                        bool *stop)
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

/* Takes any bytes, and gives NULL if no readable tag is near. The answer never depends on the tags
 * that the caller may not read, which is why the search has no cap on the tags that it visits. */
static enum bq_status tag_nearest(struct view *view, struct slice path, const struct tag **out)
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

    /* Most typing errors are in the name, and one namespace is quick to go through. */
    if (search.namespace_name.size)
        TRY(catalog_each(view, tag_path_prefix(&key, search.namespace_name), compare_candidate,
                         &search));
    if (!search.best)
        TRY(catalog_each(view, tag_path_prefix(&key, S("")), compare_candidate, &search));
    *out = search.best;
    return BQ_OK;
}

enum bq_status tag_find(struct view *view, struct slice path, const struct tag **out)
{
    TRY(tag_lookup(view, path, out));
    if (*out)
        return BQ_OK;
    const struct tag *near;
    TRY(tag_nearest(view, path, &near));
    struct error *err = view_error(view);
    error_set(err, BQ_UNKNOWN_TAG, "There is no tag %.*s.", SHOWN(path));
    if (path.size && memchr(path.data, '(', path.size))
        error_hint(err, "Only a tag's path can stand here. Put an expression in compute.");
    else if (path.size && memchr(path.data, '*', path.size))
        error_hint(err, "Name each tag: a wildcard has no place here.");
    else if (path.size && memchr(path.data, ' ', path.size))
        error_hint(err, "A path has no spaces. To sort downwards, put a - before it.");
    else if (near)
        error_hint(err, "Did you mean %.*s?", SLICE_ARGS(near->path));
    else if (path.size && memchr(path.data, '/', path.size))
        error_hint(err, "Check the spelling, or define the tag first.");
    else
        error_hint(err, "A tag is written namespace/name.");
    return BQ_UNKNOWN_TAG;
}

enum bq_status tag_path_join(struct view *view, struct slice namespace_name, struct slice name,
                             struct slice *out)
{
    size_t size = namespace_name.size + 1 + name.size;
    char *path = view_alloc(view, size, 1);
    if (!path)
        return BQ_NO_MEMORY;
    if (namespace_name.size)
        memcpy(path, namespace_name.data, namespace_name.size);
    path[namespace_name.size] = '/';
    if (name.size)
        memcpy(path + namespace_name.size + 1, name.data, name.size);
    *out = (struct slice){path, size};
    return BQ_OK;
}

static enum bq_status make_tag(struct view *view, struct slice key, struct slice record, void *item,
                               bool *wanted)
{
    (void)key;
    const struct tag **tag = item;
    tag_number number;
    TRY(record_read_number(view, record, &number));
    TRY(tag_by_number(view, number, tag));
    *wanted = *tag != NULL;
    return BQ_OK;
}

static int compare_paths(const void *a, const void *b)
{
    return slice_compare((*(const struct tag *const *)a)->path,
                         (*(const struct tag *const *)b)->path);
}

void tag_list_sort(struct tag_list list)
{
    if (list.count > 1)
        qsort(list.items, list.count, sizeof(const struct tag *), compare_paths);
}

static enum bq_status list_normalized(struct view *view, struct slice namespace_name,
                                      struct name_range range, struct tag_list *out)
{
    struct record_key key;
    struct record_items found;
    *out = (struct tag_list){0};
    if (namespace_name.size > NAME_MAX_BYTES)
        return BQ_OK;
    struct slice of_namespace = slice_after(tag_path_prefix(&key, namespace_name), 1);
    if (slice_starts_with(of_namespace, range.prefix))
        range.prefix = of_namespace;
    else if (!slice_starts_with(range.prefix, of_namespace))
        return BQ_OK;
    TRY(record_collect_range(view, RECORD_TAG_PATH, range, sizeof(const struct tag *), make_tag,
                             &found));
    *out = (struct tag_list){found.items, found.count};

    /* The keys are in order of path, but for those that end in a hash. */
    bool sorted = true;
    for (size_t i = 0; sorted && i < out->count; i++)
        sorted = out->items[i]->path.size <= RECORD_KEY_PLAIN_BYTES;
    if (!sorted && !range.after.size && out->count < range.limit)
        tag_list_sort(*out);
    return BQ_OK;
}

enum bq_status tag_list(struct view *view, struct slice namespace_name, struct tag_list *out)
{
    return tag_list_range(view, namespace_name, ALL_NAMES, out);
}

enum bq_status tag_list_range(struct view *view, struct slice namespace_name,
                              struct name_range range, struct tag_list *out)
{
    struct buffer scratch = {0};
    enum bq_status status = normalize(view, &namespace_name, &scratch);
    if (status == BQ_OK)
        status = list_normalized(view, namespace_name, range, out);
    buffer_free(&scratch);
    return status;
}

enum bq_status tag_may_write(struct view *view, const struct tag *tag, bool *out)
{
    struct cached_tag *cached;
    *out = false;
    TRY(get_cached_tag(view, tag->number, &cached));
    if (cached == &hidden || view_identity(view)->read_only)
        return BQ_OK;
    if (!cached->write_checked) {
        struct tag_record record;
        TRY(tag_record_get(view, tag->number, &record));
        TRY(rights_write_tag(view, &record, &cached->may_write));
        cached->write_checked = true;
    }
    *out = cached->may_write;
    return BQ_OK;
}

enum bq_status tag_check_write(struct view *view, const struct tag *tag)
{
    bool allowed;
    TRY(rights_check_writable(view));
    TRY(tag_may_write(view, tag, &allowed));
    if (allowed)
        return BQ_OK;
    error_set(view_error(view), BQ_FORBIDDEN, "You may not write the tag %.*s.", SHOWN(tag->path));
    error_hint(view_error(view), "Ask an admin of %.*s to add you to its writers.",
               SHOWN(tag_namespace(tag)));
    return rights_hint_admins(view, tag_namespace(tag));
}

enum bq_status tag_list_named(struct view *view, struct slice name, struct tag_list *out)
{
    struct tag_list all;
    TRY(tag_list(view, S(""), &all));
    *out = (struct tag_list){all.items};
    for (size_t i = 0; i < all.count; i++)
        if (tag_is_named(all.items[i], name))
            out->items[out->count++] = all.items[i];
    return BQ_OK;
}

enum bq_status tag_name_normalize(struct view *view, struct slice text, struct slice *out)
{
    struct buffer scratch = {0};
    *out = text;
    enum bq_status status = normalize(view, out, &scratch);
    if (status == BQ_OK && !arena_keep(view_arena(view), out))
        status = fail_no_memory(view_error(view));
    buffer_free(&scratch);
    return status;
}
