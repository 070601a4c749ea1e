#include "storage/tag_iri.h"

#include "base/unicode.h"
#include "storage/catalog/schema_record.h"

static enum bq_status join(struct view *view, struct slice a, struct slice b, struct slice c,
                           struct slice *out)
{
    char *text = view_alloc(view, a.size + b.size + c.size + 1, 1);
    if (!text)
        return BQ_NO_MEMORY;
    memcpy(mempcpy(mempcpy(text, a.data, a.size), b.data, b.size), c.data, c.size);
    *out = (struct slice){text, a.size + b.size + c.size};
    return BQ_OK;
}

/* The IRI of a namespace, followed by a name. */
static enum bq_status iri_within(struct view *view, struct slice home, struct slice name,
                                 struct slice *out)
{
    struct namespace_record record = {0};
    *out = (struct slice){0};
    if (home.size && home.size <= NAME_MAX_BYTES)
        TRY(namespace_record_get(view, home, &record));
    if (!record.exists)
        return BQ_OK;
    if (record.labels.iri.size)
        return join(view, record.labels.iri, name, S(""), out);
    TRY(join(view, S(TAG_IRI_PREFIX), home, S("/"), out));
    return name.size ? join(view, *out, name, S(""), out) : BQ_OK;
}

enum bq_status namespace_iri(struct view *view, struct slice name, struct slice *out)
{
    return iri_within(view, name, S(""), out);
}

enum bq_status tag_iri(struct view *view, const struct tag *tag, struct slice *out)
{
    struct tag_record record;
    TRY(tag_record_get(view, tag->number, &record));
    *out = record.labels.iri;
    if (out->size)
        return record_keep(view, out);
    struct slice home = tag_namespace(tag);
    return iri_within(view, home, slice_after(tag->path, home.size + 1), out);
}

/* The name of the namespace, or the path of the tag, that has claimed the IRI; else empty. */
static enum bq_status find_owner(struct view *view, struct slice iri, struct slice *out)
{
    struct record_key key;
    return catalog_get(view, record_key_text(&key, RECORD_IRI, iri), out);
}

static bool is_path(struct slice owner)
{
    return owner.size && memchr(owner.data, '/', owner.size);
}

enum bq_status namespace_with_iri(struct view *view, struct slice iri, struct slice *out)
{
    struct slice name = slice_after(iri, S(TAG_IRI_PREFIX).size), rest, actual;
    *out = S("");
    if (slice_starts_with(iri, S(TAG_IRI_PREFIX))) {
        if (!slice_split(name, '/', &name, &rest) || rest.size)
            return BQ_OK;
        TRY(namespace_iri(view, name, &actual));
        if (!slice_equal(actual, iri))
            return BQ_OK;
    } else {
        TRY(find_owner(view, iri, &name));
        if (!name.size || is_path(name))
            return BQ_OK;
    }
    *out = name;
    return record_keep(view, out);
}

static enum bq_status add_if_named(struct view *view, struct slice path, struct slice iri,
                                   struct tag_list *list)
{
    const struct tag *tag;
    struct slice actual = {0};
    TRY(tag_lookup(view, path, &tag));
    if (tag)
        TRY(tag_iri(view, tag, &actual));
    if (!tag || !slice_equal(actual, iri) || (list->count && list->items[0] == tag))
        return BQ_OK;
    const struct tag **items = view_alloc(view, list->count + 1, sizeof(const struct tag *));
    if (!items)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < list->count; i++)
        items[i] = list->items[i];
    items[list->count] = tag;
    *list = (struct tag_list){items, list->count + 1};
    return BQ_OK;
}

enum bq_status tags_with_iri(struct view *view, struct slice iri, struct tag_list *out)
{
    struct slice path;
    *out = (struct tag_list){0};
    TRY(find_owner(view, iri, &path));
    if (is_path(path))
        TRY(add_if_named(view, path, iri, out));

    /* Any end of the IRI that could be a name may follow some namespace's IRI. */
    for (size_t at = iri.size; at-- > 1 && iri.size - at <= NAME_MAX_BYTES;) {
        if (!(iri.data[at] & 0x80) && !unicode_is_name_character(iri.data[at]))
            break;
        struct slice home;
        TRY(namespace_with_iri(view, slice_head(iri, at), &home));
        if (!home.size)
            continue;
        TRY(tag_path_join(view, home, slice_after(iri, at), &path));
        TRY(add_if_named(view, path, iri, out));
    }
    tag_list_sort(*out);
    return BQ_OK;
}
