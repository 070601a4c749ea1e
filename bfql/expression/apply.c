#include "bfql/expression/apply.h"

#define NO_VALUE UINT32_MAX

static bool is_constant(const struct expression *call, size_t operand)
{
    return call->operands[operand]->kind == EXPRESSION_CONSTANT;
}

/* Keeps the values at those places, which are ascending. */
static enum bq_status keep_places(struct vector_memory *memory, struct value_vector *values,
                                  const uint32_t *places, uint32_t count)
{
    uint32_t *rows = vector_array(memory, count, sizeof *rows);
    uint32_t *codes = rows ? vector_array(memory, count, sizeof *codes) : NULL;
    if (!codes)
        return vector_failure(memory);
    for (uint32_t i = 0; i < count; i++) {
        rows[i] = vector_row(values, places[i]);
        codes[i] = vector_code(values, places[i]);
    }
    values->distinct = values->codes ? values->distinct : values->count;
    values->count = count;
    values->rows = rows;
    values->codes = codes;
    return BQ_OK;
}

enum bq_status vector_drop(struct vector_memory *memory, struct value_vector *values,
                           const bool *absent)
{
    uint32_t *places = vector_array(memory, values->count, sizeof *places), count = 0;
    if (!places)
        return vector_failure(memory);
    for (uint32_t i = 0; i < values->count; i++) {
        places[count] = i;
        count += !absent[vector_code(values, i)];
    }
    if (count == values->count)
        return BQ_OK;
    TRY(keep_places(memory, values, places, count));
    return vector_decode(memory,
                         values); /* No later step may see what stood for an absent value. */
}

/* For each row, the place of its one value, or NO_VALUE. */
static uint32_t *place_of_rows(struct vector_memory *memory, const struct value_vector *values,
                               uint32_t row_count)
{
    uint32_t *places = vector_array(memory, row_count, sizeof *places);
    if (places)
        memset(places, 0xFF, row_count * sizeof *places);
    for (uint32_t i = 0; places && i < values->count; i++)
        places[vector_row(values, i)] = i;
    return places;
}

/* Drops the leader's values whose rows have none in `other`. */
static enum bq_status keep_matched(struct vector_memory *memory, struct value_vector *leader,
                                   const struct value_vector *other, uint32_t row_count)
{
    uint32_t *partners = place_of_rows(memory, other, row_count), count = 0;
    uint32_t *places = partners ? vector_array(memory, leader->count, sizeof *places) : NULL;
    if (!places)
        return vector_failure(memory);
    for (uint32_t i = 0; i < leader->count; i++) {
        places[count] = i;
        count += partners[vector_row(leader, i)] != NO_VALUE;
    }
    return count == leader->count ? BQ_OK : keep_places(memory, leader, places, count);
}

/* Gives each of the leader's values its partner in `other`. */
static enum bq_status follow_leader(struct vector_memory *memory, const struct value_vector *leader,
                                    struct value_vector *other, uint32_t row_count)
{
    if (!leader->rows && !other->rows)
        return BQ_OK;
    uint32_t *partners = place_of_rows(memory, other, row_count);
    uint32_t *places = partners ? vector_array(memory, leader->count, sizeof *places) : NULL;
    if (!places)
        return vector_failure(memory);
    for (uint32_t i = 0; i < leader->count; i++)
        places[i] = partners[vector_row(leader, i)];
    return keep_places(memory, other, places, leader->count);
}

/* The result has the rows of one operand, the leader: the one with several values, if there is one.
 * Afterwards all the vectors have the same rows, and no codes. */
static enum bq_status line_up(struct vector_memory *memory, const struct expression *call,
                              struct value_vector *arguments, size_t leader, uint32_t row_count)
{
    for (size_t i = 0; i < call->operand_count; i++)
        if (i != leader && !is_constant(call, i) && arguments[i].count < row_count)
            TRY(keep_matched(memory, &arguments[leader], &arguments[i], row_count));
    for (size_t i = 0; i < call->operand_count; i++) {
        if (is_constant(call, i))
            continue;
        if (i != leader)
            TRY(follow_leader(memory, &arguments[leader], &arguments[i], row_count));
        TRY(vector_charge_texts(memory, &arguments[i]));
        TRY(vector_decode(memory, &arguments[i]));
    }
    return BQ_OK;
}

static enum bq_status run_kernel(struct vector_memory *memory, const struct expression *call,
                                 const struct value_vector *arguments, struct kernel_run *run)
{
    struct kernel_input *inputs = vector_array(memory, call->operand_count, sizeof *inputs);
    run->results = inputs ? vector_array(memory, run->count, vector_item_size(call->type)) : NULL;
    run->absent = run->results ? vector_zeros(memory, run->count, sizeof *run->absent) : NULL;
    if (!run->absent)
        return vector_failure(memory);
    for (size_t i = 0; i < call->operand_count; i++)
        inputs[i] = is_constant(call, i) ? (struct kernel_input){&call->operands[i]->value, 0}
                                         : (struct kernel_input){arguments[i].values, 1};
    run->inputs = inputs;
    run->texts = &memory->texts;
    run->text_room = memory->room;
    enum bq_status status = run->count ? call->call->kernel(run) : BQ_OK;
    memory->room = run->text_room;
    if (run->is_over_budget)
        return vector_memory_refuse(memory);
    if (status == BQ_INVALID_VALUE || status == BQ_TOO_LARGE)
        error_at(view_error(memory->view), call->syntax->operator_position);
    return status;
}

/* A kernel runs on the distinct values alone where they are the fewer. A value that belongs to no
 * row must then raise no error, so after one the kernel is run again on just those that do. */
static enum bq_status apply_to_distinct(struct vector_memory *memory, const struct expression *call,
                                        struct value_vector *arguments, size_t leader,
                                        struct kernel_run *run, bool *done)
{
    run->count = arguments[leader].distinct;
    enum bq_status status = run_kernel(memory, call, arguments, run);
    *done = status == BQ_OK;
    return status == BQ_NO_MEMORY || status == BQ_TIMEOUT || memory->is_over_budget ? status
                                                                                    : BQ_OK;
}

enum bq_status apply_call(struct vector_memory *memory, const struct expression *call,
                          struct value_vector *arguments, uint32_t row_count,
                          struct value_vector *out)
{
    size_t leader = call->operand_count, varying = 0;
    for (size_t i = 0; i < call->operand_count; i++)
        if (!is_constant(call, i) && (!varying++ || call->operands[i]->is_many))
            leader = i;
    struct kernel_run run = {call->call, .count = row_count};
    bool done = false;
    if (varying == 1 && arguments[leader].codes &&
        arguments[leader].distinct < arguments[leader].count)
        TRY(apply_to_distinct(memory, call, arguments, leader, &run, &done));
    if (!done) {
        if (varying)
            TRY(line_up(memory, call, arguments, leader, row_count));
        run =
            (struct kernel_run){call->call, .count = varying ? arguments[leader].count : row_count};
        TRY(run_kernel(memory, call, arguments, &run));
    }
    *out = varying ? arguments[leader] : (struct value_vector){.count = row_count};
    out->type = call->type;
    out->values = run.results;
    return run.any_absent ? vector_drop(memory, out, run.absent) : BQ_OK;
}
