/* links.h: follows links both ways by object number, and finds the objects that have a value.
 * Unlike filters, these functions keep no memory in the view, so they may be called any number of
 * times. Objects are given as ascending, distinct numbers. Results are appended to a buffer of
 * uint64_t. */
#pragma once
#include "storage/tag.h"

struct objects {
    const uint64_t *items;
    size_t count;
};

/* A link comes out as [its source, 32 bits][its target, 32 bits], in no particular order. */
enum bq_status links_from(struct view *view, const struct tag *tag, struct objects sources,
                          struct buffer *out);
enum bq_status links_to(struct view *view, const struct tag *tag, struct objects targets,
                        struct buffer *out);

/* For strings, pointers, links and terms: all the objects that have a value with this text, and
 * perhaps a few that do not. It gives up, and clears *whole, once `out` holds `limit` objects, and
 * at once in a view of the past. */
enum bq_status holders_of_text(struct view *view, const struct tag *tag, struct slice text,
                               size_t limit, struct buffer *out, bool *whole);
