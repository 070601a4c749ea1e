/* group_table.h: the groups of an aggregate, as one thread gathers them.
 *
 * Each key gives its distinct values dense codes, with 0 for no value. The first key's code and the
 * second's make a pair, which has a code in turn; that and the third key's make another; and so on.
 * The last code is the group's number. So a text is hashed once for each block that has it, and
 * everything else is work on small numbers. A number may belong to no object, and is then no group.
 *
 * It holds nothing of any view, so it can outlive the thread that filled it. */
#pragma once
#include "base/number_codes.h"
#include "bfql/expression/evaluate.h"
#include "bfql/expression/group_scope.h"

enum { GROUP_MAX_KEYS = 16 };

struct group_key {
    enum value_type type;
    struct intern texts; /* One of these two has its values. */
    struct number_codes numbers;
    struct recent_text *recent;
    struct number_codes pairs; /* Of the code so far, and this key's. Unused for the first key. */
    uint32_t *low_pairs;       /* One more than the code of each pair of low codes; or 0. */
};

struct group_table {
    struct group_key keys[GROUP_MAX_KEYS];
    size_t key_count;
    struct fold_state sizes;  /* Counts each group's objects. */
    struct fold_state *folds; /* For the scope's folds of values, in order. */
    size_t fold_count, input_count;
};

/* The scope's keys are its first inputs. False when memory runs out; free it even then. */
bool group_table_init(struct group_table *table, const struct group_scope *groups);
void group_table_free(struct group_table *table);

/* For a batch_step: adds its objects. The scope is like that of `init`, but this thread's own. */
enum bq_status group_table_add(struct group_table *table, const struct group_scope *groups,
                               struct evaluator *evaluator, struct object_batch *batch);

/* About how much it holds, and its columns will. */
size_t group_table_bytes(const struct group_table *table);

/* Adds all the groups of another. False when memory runs out. */
bool group_table_merge(struct group_table *table, const struct group_table *other);

/* One more than the highest number of a group. */
uint32_t group_table_limit(const struct group_table *table);
uint64_t group_table_size(const struct group_table *table, uint32_t group);

/* Fills the columns of the keys and the folds, which have room for every number. Their texts point
 * into the table, which takes nothing more afterwards. */
enum bq_status group_table_finish(struct group_table *table, const struct group_scope *groups,
                                  struct view *view, struct group_column *columns);
