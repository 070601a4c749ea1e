/* tag_definition.h: defines, describes and drops tags. Changing one takes an admin of its
 * namespace, and nobody else can tell from a refusal whether an unreadable tag exists.
 * What comes out lives as long as the view. */
#pragma once
#include "storage/namespace.h"

/* In tag_put, a zeroed field keeps its value, and an empty one, such as S(""), is cleared. */
struct tag_fields {
    bool type_given; /* A new tag needs its type. */
    enum value_type type;
    struct optional_flag many;
    struct optional_flag private;
    struct slice description;
    struct slice iri;          /* Unique; only a site admin changes it. */
    struct user_names writers; /* These two are left out for all but the namespace's admins. */
    struct user_names readers;
};

enum bq_status tag_describe(struct view *view, const struct tag *tag, struct tag_fields *out);

/* Creates or changes a tag. The names may be any bytes: they are checked and normalised. Fails as
 * namespace_check_admin does, and with BQ_CONFLICT for another `type` or `many`. */
enum bq_status tag_put(struct change *change, struct slice namespace_name, struct slice name,
                       const struct tag_fields *fields, const struct tag **out, bool *created);

/* Fails with BQ_CONFLICT while objects carry the tag, unless `force` removes those values too. */
enum bq_status tag_drop(struct change *change, const struct tag *tag, bool force);
