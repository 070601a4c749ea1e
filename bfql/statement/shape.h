/* shape.h: what a row shows of an object: tags, computed fields, and the objects at the other end
 * of links, which have shapes of their own. A shape lives as long as its view. */
#pragma once
#include "bfql/execute/selection.h"
#include "bfql/statement/computed.h"
#include "bfql/statement/expansion.h"

enum { SHAPE_MAX_DEPTH = 5, SHAPE_MAX_EXPANSIONS = 64, SHAPE_MAX_COMPUTED = 256 };

/* Zeroed, it asks for all tags. */
struct shape_request {
    struct slice_list patterns; /* The tags to show; all of them if `items` is NULL. */
    struct named_texts compute;
    const struct nested_request *nested;
    size_t nested_count;
};

struct nested_request {
    struct expansion_request expansion;
    struct shape_request shape;
};

struct shape {
    struct view *view;
    struct selection *selection;
    struct computed computed;
    struct nested *nested;
    size_t nested_count;
};

struct nested {
    struct expansion expansion;
    struct shape shape;
};

/* The request and the query must last as long as the view. */
enum bq_status shape_open(struct view *view, const struct shape_request *request,
                          const struct query *query, struct shape *out);

/* Whether the tag is shown as objects, and so not as ids. */
bool shape_expands(const struct shape *shape, const struct tag *tag);

/* Every field that a row can have, in order: the id, tags, computed fields and expansions. */
enum bq_status shape_columns(struct shape *shape, struct tag_list *out);
