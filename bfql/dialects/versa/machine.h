/* machine.h: an evaluator's state, and the limits that end a runaway query. */
#pragma once
#include "base/intern.h"
#include "base/number_map.h"
#include "bfql/dialects/versa/versa.h"
#include "bfql/expression/regex.h"

enum { BYTES_IN_STEP = 32 }; /* Going through this much text counts as one step. */

struct versa_variable {
    struct versa_value value;
    struct versa_syntax *query; /* Once its string has served as one. */
};

struct versa {
    struct graph *graph;
    struct view *view;
    struct error *err;

    struct versa_limits limits;
    uint64_t steps, next_check;
    size_t used; /* Bytes of the values that are alive. */
    unsigned depth;

    struct arena *arena; /* For new values: `results`, or a scratch. */
    struct arena results;
    struct buffer stack; /* Of struct versa_value. */
    struct buffer name;  /* Room for a resource's text. */
    struct buffer room;  /* Room for any other text. */

    /* Results that are computed once for the query. None of them is ever in a scratch. */
    struct intern variable_names, patterns; /* Each has an index into its buffer. */
    struct buffer variables, regexes;       /* Of pointers. */
    struct regex_pool regex_pool;
    struct number_map predicates; /* By node. */
    struct filter *existing;
    struct node_set everything;
    bool has_everything;
};

/* Fails unless so many more bytes fit in the query's memory. */
enum bq_status versa_check_memory(struct versa *versa, size_t more);

/* Counts work against the limit, and now and then looks at the clock. */
enum bq_status versa_spend(struct versa *versa, uint64_t steps);

/* Fails unless the value would fit in the limit with a copy of each part that it shares. */
enum bq_status versa_check_unshared(struct versa *versa, struct versa_value value);

/* Memory for values. On failure it sets the error, whose status the caller returns. */
void *versa_alloc(struct versa *versa, size_t count, size_t item_size);

/* Points a text at a copy of itself among the values. */
enum bq_status versa_keep(struct versa *versa, struct slice *text);

/* A scratch is a temporary arena: the values made while it is open are dropped when it closes.
 * Scratches nest, and close in the reverse order of their opening. */
struct scratch {
    struct arena arena, *outer;
    size_t used;
};

void scratch_open(struct versa *versa, struct scratch *scratch);
void scratch_close(struct versa *versa, struct scratch *scratch);

/* Goes a level deeper into a query. The caller comes back with `depth--`, unless it failed. */
enum bq_status versa_descend(struct versa *versa);

/* NULL if it is not bound. */
struct versa_variable *versa_variable(const struct versa *versa, struct slice name);

/* If `status` is a failure, gives the error that position, unless it has one already. Returns
 * `status`. */
enum bq_status versa_locate(struct versa *versa, enum bq_status status, struct position position);
