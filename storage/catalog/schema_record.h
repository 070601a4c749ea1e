/* schema_record.h: how namespaces and tags are stored. It checks no rights.
 * Names must be normalised. What a `_get` function gives points into the store, and is valid until
 * the next write. What a `_copy` function gives lives as long as the view. */
#pragma once
#include "storage/catalog/user_record.h"

/* What namespaces and tags both say about themselves. Each is empty if it is not set. */
struct labels {
    struct slice description;
    struct slice iri;
};

struct namespace_record {
    bool exists;
    struct user_set admins;
    struct labels labels;
};

enum bq_status namespace_record_read(struct view *view, struct slice bytes,
                                     struct namespace_record *out);
enum bq_status namespace_record_get(struct view *view, struct slice name,
                                    struct namespace_record *out);
enum bq_status namespace_record_copy(struct view *view, struct slice name,
                                     struct namespace_record *out);
enum bq_status namespace_record_put(struct change *change, struct slice name,
                                    const struct namespace_record *record);

struct tag_record {
    struct tag tag; /* Its number is 0 where there is no record. */
    bool dropped;   /* Then the namespace's last admins are among the writers. */
    struct user_set writers;
    struct user_set readers;
    struct labels labels;
};

enum bq_status tag_record_read(struct view *view, tag_number number, struct slice bytes,
                               struct tag_record *out);
enum bq_status tag_record_get(struct view *view, tag_number number, struct tag_record *out);
enum bq_status tag_record_copy(struct view *view, tag_number number, struct tag_record *out);

/* Only its number and type, for a tag that must exist but may be hidden or dropped. */
enum bq_status tag_record_shape(struct view *view, tag_number number, struct tag *out);

/* Also makes the path lead to the tag or, once that is dropped, to nothing. */
enum bq_status tag_record_put(struct change *change, const struct tag_record *record);

/* Gives 0 where no tag has the path. */
enum bq_status tag_record_number(struct view *view, struct slice path, tag_number *out);

/* What starts the path keys of a namespace's tags, or of all tags if the name is empty. The name
 * has at most NAME_MAX_BYTES. Each such key's record is the tag's number. */
struct slice tag_path_prefix(struct record_key *key, struct slice namespace_name);

static inline struct slice tag_namespace(const struct tag *tag)
{
    struct slice namespace_name, name;
    slice_split(tag->path, '/', &namespace_name, &name);
    return namespace_name;
}
