/* expansion.h: one entry of `expand`: finds the objects that an object links to, or that link to
 * it.
 */
#pragma once
#include "base/number_map.h"
#include "bfql/execute/pager.h"

enum { EXPANSION_DEFAULT_LIMIT = 100, EXPANSION_MAX_LIMIT = 10000 };

struct expansion_request {
    struct slice name; /* A link tag's path; or, with `from`, a name. */
    struct slice from; /* Without `data`, links are followed forwards. */

    /* For a list. Each has no `data`, no `items`, or is negative, unless it was given. */
    struct slice where;
    struct slice_list order_by;
    int64_t limit;
};

/* It must not move, and lives as long as its view. */
struct expansion {
    struct tag field;
    const struct tag *link;
    bool is_backwards;
    size_t limit;
    struct plan plan; /* Without a root if there is no `where`. */
    struct order order;
    struct buffer links, candidates, chosen;
    struct number_map known; /* Some objects' pages, by one more than their numbers. */
    size_t known_bytes;
};

/* `names` are the computed fields of the far objects, for order_by. */
enum bq_status expansion_open(struct view *view, const struct expansion_request *request,
                              const struct query *query, struct named_texts names,
                              struct expansion *out);

/* The page lasts until the next call. `has_links` is false only where the object lacks the link tag
 * that is followed forwards. */
enum bq_status expansion_find(struct expansion *expansion, object_number object, struct page *out,
                              bool *has_links);
