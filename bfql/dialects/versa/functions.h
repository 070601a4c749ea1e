/* functions.h: Versa's library. The table in functions.c says what each function takes. Only those
 * in higher_order.c call the evaluator; all others are given their arguments as values. */
#pragma once
#include "bfql/dialects/versa/call.h"

/* Both fail with BQ_SYNTAX_ERROR, and no position. */
enum bq_status versa_function_find(struct slice name, const struct versa_function **out,
                                   struct error *err);
enum bq_status versa_function_check_count(const struct versa_function *function, size_t count,
                                          struct error *err);

/* scalars.c */
enum { ROUND_DOWN, ROUND_UP, ROUND_NEAREST };
versa_run_function call_first, call_equal, call_order, call_not, call_is_resource, call_sum,
    call_round;

/* lists.c */
enum { PART_HEAD, PART_REST, PART_TAIL, PART_SLICE };
versa_run_function call_collect, call_member, call_union, call_select_members, call_join, call_part,
    call_length;

/* strings.c */
versa_run_function call_concat, call_starts_with, call_contains, call_split, call_substring,
    call_string_length, call_find_regex;

/* resources.c */
versa_run_function call_type, call_traverse, call_properties;

/* The value of all() without arguments. */
enum bq_status versa_all_resources(struct versa *versa, struct versa_value *out);

/* higher_order.c */
versa_run_function call_logic, call_distribute, call_map, call_filter, call_all, call_sort,
    call_sortq, call_extreme;
