/* namespace.h: the groups that tags belong to, and their admins. Every caller sees them all.
 * A name may be any bytes: it is checked and normalised. Results live as long as the view. */
#pragma once
#include "storage/user.h"

/* In namespace_put, a zeroed field keeps its value, and an empty one, such as S(""), is cleared. */
struct namespace_fields {
    struct slice description;
    struct slice iri;         /* Unique; only a site admin changes it. */
    struct user_names admins; /* Left out for anonymous callers. */
};

struct namespace_info {
    struct slice name;
    struct namespace_fields fields;
};

struct namespace_list {
    const struct namespace_info *items; /* In order of name. */
    size_t count;
};

/* Gives false, and no error, for bytes that are not a valid name. */
enum bq_status namespace_exists(struct view *view, struct slice name, bool *out);

/* Fails with BQ_NOT_FOUND, or with BQ_FORBIDDEN unless the caller may define tags in it. */
enum bq_status namespace_check_admin(struct view *view, struct slice name);

/* Fails with BQ_NOT_FOUND. */
enum bq_status namespace_describe(struct view *view, struct slice name, struct namespace_info *out);
enum bq_status namespace_list(struct view *view, struct name_range range,
                              struct namespace_list *out);

/* Creates a namespace, which takes a site admin, or changes one, which its own admins may too. */
enum bq_status namespace_put(struct change *change, struct slice name,
                             const struct namespace_fields *fields, bool *created);

/* For its admins. Fails with BQ_CONFLICT while it has tags. */
enum bq_status namespace_delete(struct change *change, struct slice name);
