/* tag_shape.h: what a tag is to the layers that store and index its values. Who may use it is the
 * catalog's business (storage/tag.h). */
#pragma once
#include "storage/model/type.h"

/* A tag's number is never reused. Those below FIRST_TAG name the store's own columns. */
typedef uint32_t tag_number;
enum { TAG_IDS = 0, TAG_CATALOG = 1, FIRST_TAG = 16 };

struct tag {
    tag_number number;
    enum value_type type;
    bool many;
    bool private;
    struct slice path; /* namespace/name */
};

/* The ids, as a string tag that every object number has, whether or not its object exists. */
extern const struct tag id_tag;

struct tag_list {
    const struct tag **items; /* In order of path. */
    size_t count;
};

/* Whether the part of its path after the namespace is that name. */
static inline bool tag_is_named(const struct tag *tag, struct slice name)
{
    size_t at = tag->path.size - name.size;
    return tag->path.size > name.size && tag->path.data[at - 1] == '/' &&
           slice_equal(slice_after(tag->path, at), name);
}
