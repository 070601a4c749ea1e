/* change_search.h: an iterator over the revisions that meet some conditions. It lives as long as
 * its view. Only edits that the caller may read count, but a revision that it gives for its user
 * alone may still have none. */
#pragma once
#include "storage/history.h"

/* A text without `data` is no condition. Names are in NFC. */
struct change_conditions {
    uint64_t after, until; /* The revisions after the one, up to and including the other. */
    bool newest_first;
    struct slice user;
    struct slice path; /* Of a tag, or of tags that have been dropped. */
    bool has_object;
    object_number object; /* NO_OBJECT has no edits. */
    bool with_schema;     /* With `path`: a revision that edited only the catalog may come too. */
};

struct change_search;

/* Fails as tag_find does if the caller can read no tag that has or had the path. */
enum bq_status change_search_open(struct view *view, const struct change_conditions *conditions,
                                  struct change_search **out);

/* The revision's number is 0 at the end. `edits_tag` is false for one that comes only because of
 * `with_schema`. */
enum bq_status change_search_next(struct change_search *search, struct revision *out,
                                  bool *edits_tag);
