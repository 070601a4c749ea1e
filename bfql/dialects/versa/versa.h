/* versa.h: evaluates a Versa query on a graph. An evaluator and its values live as long as the
 * graph's view, and report into its error.
 *
 *   machine.h     limits, memory, and the making of lists
 *   value.h       conversions, comparisons and sets
 *   syntax.h      text to a tree
 *   evaluate.h    the tree to a value
 *   search.h      statements, as Versa sees them
 *   sorting.h     the order of a collection
 *   call.h        what a function is given
 *   functions.h   the function library */
#pragma once
#include "bfql/graph/hops.h"

enum versa_type {
    VERSA_LIST,
    VERSA_SET,
    VERSA_RESOURCE,
    VERSA_STRING,
    VERSA_NUMBER,
    VERSA_BOOLEAN,
};

/* It never changes, so copies share their text or items. Zeroed, it is the empty list. */
struct versa_value {
    uint8_t type;
    uint16_t depth; /* How many levels of collections lie inside a collection. */
    uint32_t size;  /* Of a string in bytes, or of a collection in items. */
    union {
        const struct versa_value *items; /* A set's are distinct, in the order that they came. */
        node_number node;
        const char *text; /* Valid UTF-8. */
        double number;
        bool truth;
    };
};

static inline struct versa_value versa_resource(node_number node)
{
    return (struct versa_value){VERSA_RESOURCE, .node = node};
}

static inline struct versa_value versa_string(struct slice text)
{
    return (struct versa_value){VERSA_STRING, .size = (uint32_t)text.size,
                                .text = text.size ? text.data : ""};
}

static inline struct versa_value versa_number(double number)
{
    return (struct versa_value){VERSA_NUMBER, .number = number};
}

static inline struct versa_value versa_boolean(bool truth)
{
    return (struct versa_value){VERSA_BOOLEAN, .truth = truth};
}

static inline struct slice versa_text(struct versa_value string)
{
    return (struct slice){string.text, string.size};
}

static inline bool versa_is_collection(struct versa_value value)
{
    return value.type == VERSA_LIST || value.type == VERSA_SET;
}

/* Past any of these, a call fails with BQ_QUERY_TOO_COMPLEX. */
struct versa_limits {
    uint64_t memory;
    unsigned steps, nesting, regex_steps;
};

struct versa;

enum bq_status versa_open(struct graph *graph, struct versa_limits limits, struct versa **out);

/* Gives `$name` its value, whose texts must last as long as the view. */
enum bq_status versa_bind(struct versa *versa, struct slice name, struct versa_value value);

/* Takes any bytes, which must last as long as the view. A failure has the position of its cause.
 * The result would fit in the memory limit even if its parts shared nothing, so writing it ends. */
enum bq_status versa_run(struct versa *versa, struct slice query, struct versa_value *out);

/* The rest is for those who make variables, and those who write results out. */

/* What `@` makes of a text: the node with that IRI, else the one with that id. */
enum bq_status versa_resource_named(struct versa *versa, struct slice text,
                                    struct versa_value *out);

/* A resource's IRI, or `_:label`. It lasts until the next call to the evaluator. */
enum bq_status versa_resource_text(struct versa *versa, node_number node, struct slice *out);

/* Says that the texts of the first READ_AHEAD_OBJECTS items will be wanted. It only saves time. */
enum bq_status versa_read_ahead(struct versa *versa, const struct versa_value *items, size_t count);

/* A list is made on a stack: take a mark, push the items, and pop them. Lists may be made and
 * popped between two pushes. */
size_t versa_mark(const struct versa *versa);
enum bq_status versa_push(struct versa *versa, struct versa_value item);
enum bq_status versa_pop_list(struct versa *versa, size_t mark, struct versa_value *out);
