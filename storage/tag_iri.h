/* tag_iri.h: tags to and from their IRIs. The texts live as long as the view. */
#pragma once
#include "storage/tag.h"

#define RESERVED_IRI_PREFIX "urn:buffquill:"
#define TAG_IRI_PREFIX RESERVED_IRI_PREFIX "tag:"

/* Such an IRI cannot be given to a namespace or a tag. */
static inline bool iri_is_reserved(struct slice iri)
{
    struct slice reserved = S(RESERVED_IRI_PREFIX);
    return slice_equal_caseless(slice_head(iri, reserved.size), reserved);
}

/* The namespace's own IRI, else its default. `data` is NULL if there is no such namespace. */
enum bq_status namespace_iri(struct view *view, struct slice name, struct slice *out);

/* The tag's own IRI, else its namespace's followed by its name. */
enum bq_status tag_iri(struct view *view, const struct tag *tag, struct slice *out);

/* The readable tags with that IRI, which is valid UTF-8. There is seldom more than one. */
enum bq_status tags_with_iri(struct view *view, struct slice iri, struct tag_list *out);

/* The name of the namespace with that IRI, its own or its default; else empty. */
enum bq_status namespace_with_iri(struct view *view, struct slice iri, struct slice *out);
