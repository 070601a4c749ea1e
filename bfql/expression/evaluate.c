#include "bfql/expression/evaluate.h"

#include <assert.h>

#include "base/sort.h"
#include "bfql/expression/apply.h"
#include "bfql/expression/fold_wildcard.h"
#include "storage/past.h"

enum { BATCH_BUDGET = 64 << 20, ONE_OBJECT_BUDGET = 256 << 20, MAX_BATCH_SIZE = ZONE_OBJECTS };

static const int64_t booleans[] = {false, true};

const struct tag *expression_needed_tag(const struct expression *expression)
{
    const struct tag *tag = NULL;
    switch (expression->kind) {
    case EXPRESSION_TAG:
        return expression->tag == &id_tag ? NULL : expression->tag;
    case EXPRESSION_OF:
        return expression_needed_tag(expression->operands[1]);
    case EXPRESSION_FOLD:
        if (expression->fold.kind == FOLD_COUNT || expression->fold.kind == FOLD_COUNT_DISTINCT)
            return NULL;
        return expression_needed_tag(expression->operands[0]);
    case EXPRESSION_CONVERT:
    case EXPRESSION_CALL:
        for (size_t i = 0; i < expression->operand_count && !tag; i++)
            tag = expression_needed_tag(expression->operands[i]);
        return tag;
    default:
        return NULL;
    }
}

enum bq_status evaluator_open(struct view *view, struct evaluator **out)
{
    struct evaluator *evaluator = *out = view_alloc(view, 1, sizeof *evaluator);
    if (!evaluator)
        return BQ_NO_MEMORY;
    *evaluator = (struct evaluator){view, view_revision(view), .batch_size = MAX_BATCH_SIZE};
    TRY(view_own_buffer(view, &evaluator->objects));
    return vector_memory_open(view, &evaluator->memory);
}

static enum bq_status need_zones(struct evaluator *evaluator, struct object_batch *batch)
{
    if (batch->zones)
        return BQ_OK;
    struct batch_zone *room =
        vector_array(&evaluator->memory, object_batch_count_zones(batch), sizeof *room);
    if (!room)
        return vector_failure(&evaluator->memory);
    object_batch_index(batch, room);
    return BQ_OK;
}

/* Gives `count` values that are all the same. */
static enum bq_status repeat(struct vector_memory *memory, const void *value, uint32_t count,
                             struct value_vector *out)
{
    out->count = count;
    out->values = value;
    out->distinct = 1;
    out->codes = vector_zeros(memory, count, sizeof *out->codes);
    return out->codes ? BQ_OK : vector_failure(memory);
}

static enum bq_status read_stored(struct evaluator *evaluator, const struct expression *expression,
                                  const struct object_batch *batch, struct batch_values *read)
{
    struct view *view = evaluator->view;
    uint64_t revision = evaluator->revision;
    enum bq_status status;
    read->integers_as_reals = type_holds_real(expression->type);
    if (expression->kind == EXPRESSION_TAG)
        status = batch_read(view, revision, expression->tag, batch, read);
    else if (expression->kind == EXPRESSION_REFERRERS)
        status = batch_read_referrers(view, revision, expression->tag, batch, read);
    else
        status = batch_read_named(view, revision, expression->name, expression->types, batch, read);
    return read->is_over_room ? vector_memory_refuse(&evaluator->memory) : status;
}

static enum bq_status open_reading(struct evaluator *evaluator, const struct expression *expression,
                                   struct object_batch *batch, struct batch_values *read)
{
    struct vector_memory *memory = &evaluator->memory;
    TRY(need_zones(evaluator, batch));
    read->long_texts = &memory->texts;
    read->room = memory->room;
    TRY(vector_buffer(memory, &read->rows));
    TRY(vector_buffer(memory, &read->codes));
    bool only_rows = expression->kind == EXPRESSION_WILDCARD && expression->types == ANY_TYPE;
    return only_rows ? BQ_OK : vector_buffer(memory, &read->values);
}

/* With `one_is_enough`, an object that has several values may get fewer. */
static enum bq_status evaluate_stored(struct evaluator *evaluator,
                                      const struct expression *expression, bool one_is_enough,
                                      struct object_batch *batch, struct value_vector *out)
{
    struct vector_memory *memory = &evaluator->memory;
    struct batch_values read = {.one_is_enough = one_is_enough};
    TRY(open_reading(evaluator, expression, batch, &read));
    TRY(read_stored(evaluator, expression, batch, &read));
    memory->room = read.room;

    out->count = (uint32_t)BUFFER_COUNT(read.rows, uint32_t);
    out->is_out_of_order = read.is_out_of_order;
    if (!out->count)
        return BQ_OK;
    bool one_each = !expression->is_many && !read.is_out_of_order && out->count == batch->count;
    out->rows = one_each ? NULL : BUFFER_ITEMS(read.rows, uint32_t);
    if (!read.values)
        return repeat(memory, &booleans[true], out->count, out);
    out->values = read.values->data;
    out->distinct = (uint32_t)(read.values->size / vector_item_size(out->type));
    out->codes = read.codes->size ? BUFFER_ITEMS(read.codes, uint32_t) : NULL;
    return BQ_OK;
}

static enum bq_status evaluate_input(struct evaluator *evaluator, const struct group_column *column,
                                     const struct object_batch *batch, struct value_vector *out)
{
    *out = (struct value_vector){out->type, batch->count, .values = column->values,
                                 .codes = batch->objects};
    TRY(vector_drop(&evaluator->memory, out, column->absent));
    return vector_decode(&evaluator->memory, out);
}

/* Evaluates the first operand once for each distinct target. */
static enum bq_status evaluate_of(struct evaluator *evaluator, const struct expression *expression,
                                  struct object_batch *batch, struct value_vector *out)
{
    struct vector_memory *memory = &evaluator->memory;
    struct value_vector links, values;
    TRY(evaluate(evaluator, expression->operands[1], batch, &links));
    uint64_t *order = vector_array(memory, links.count, sizeof *order);
    object_number *objects = order ? vector_array(memory, links.count, sizeof *objects) : NULL;
    uint32_t *picks = objects ? vector_array(memory, links.count, sizeof *picks) : NULL;
    if (!picks)
        return vector_failure(memory);
    for (uint32_t i = 0; i < links.count; i++)
        order[i] = (uint64_t)vector_value(&links, i).integer << 32 | i;
    if (!sort_numbers(order, links.count, 4))
        return fail_no_memory(view_error(evaluator->view));
    struct object_batch targets = {objects};
    for (uint32_t i = 0; i < links.count; i++) {
        if (!targets.count || objects[targets.count - 1] != order[i] >> 32)
            objects[targets.count++] = (object_number)(order[i] >> 32);
        picks[(uint32_t)order[i]] = targets.count - 1;
    }
    TRY(evaluate(evaluator, expression->operands[0], &targets, &values));
    return vector_gather(memory, values, targets.count, picks, links.rows, links.count, out);
}

static enum bq_status evaluate_conversion(struct evaluator *evaluator,
                                          const struct expression *expression,
                                          struct object_batch *batch, struct value_vector *out)
{
    TRY(evaluate(evaluator, expression->operands[0], batch, out));
    enum value_type from = out->type, to = expression->type;
    uint32_t count = out->codes ? out->distinct : out->count;
    void *converted = vector_array(&evaluator->memory, count, vector_item_size(to));
    if (!converted)
        return vector_failure(&evaluator->memory);
    if (vector_holds_texts(to))
        for (uint32_t i = 0; i < count; i++)
            ((struct slice *)converted)[i] =
                searched_text(from, ((const struct slice *)out->values)[i]);
    else
        for (uint32_t i = 0; i < count; i++)
            ((double *)converted)[i] = (double)((const int64_t *)out->values)[i];
    out->type = to;
    out->values = converted;
    return BQ_OK;
}

static enum bq_status evaluate_call(struct evaluator *evaluator, const struct expression *call,
                                    struct object_batch *batch, struct value_vector *out)
{
    struct vector_memory *memory = &evaluator->memory;
    struct value_vector *arguments = vector_zeros(memory, call->operand_count, sizeof *arguments);
    if (!arguments)
        return vector_failure(memory);
    for (size_t i = 0; i < call->operand_count; i++)
        if (call->operands[i]->kind != EXPRESSION_CONSTANT)
            TRY(evaluate(evaluator, call->operands[i], batch, &arguments[i]));
    return apply_call(memory, call, arguments, batch->count, out);
}

static enum bq_status fold_operand(struct evaluator *evaluator, struct fold_state *state,
                                   const struct expression *operand, struct object_batch *batch)
{
    struct vector_memory *memory = &evaluator->memory;
    struct value_vector input;
    if (operand->kind == EXPRESSION_WILDCARD && !vector_holds_texts(operand->type)) {
        TRY(need_zones(evaluator, batch));
        return fold_wildcard(memory, evaluator->revision, operand, batch, state);
    }
    TRY(evaluate(evaluator, operand, batch, &input));
    if (state->fold.kind != FOLD_COUNT) {
        TRY(vector_charge_texts(memory, &input));
        TRY(vector_decode(memory, &input));
    }
    uint32_t *own_rows = vector_array(memory, input.rows ? 0 : batch->count, sizeof *own_rows);
    if (!own_rows)
        return vector_failure(memory);
    for (uint32_t row = 0; !input.rows && row < batch->count; row++)
        own_rows[row] = row;
    return fold_add(state, &input, input.rows ? input.rows : own_rows)
               ? BQ_OK
               : fail_no_memory(view_error(evaluator->view));
}

/* The results' texts are copied, since the state is about to go. */
static enum bq_status run_fold(struct evaluator *evaluator, const struct expression *expression,
                               struct fold_state *state, struct object_batch *batch,
                               struct value_vector *out)
{
    struct vector_memory *memory = &evaluator->memory;
    struct error *err = view_error(evaluator->view);
    uint32_t row_count = batch->count;
    if (!fold_grow(state, row_count))
        return fail_no_memory(err);
    TRY(fold_operand(evaluator, state, expression->operands[0], batch));
    void *results = vector_array(memory, row_count, vector_item_size(out->type));
    bool *absent = results ? vector_array(memory, row_count, sizeof *absent) : NULL;
    if (!absent)
        return vector_failure(memory);
    enum bq_status status = fold_finish(state, results, absent, err);
    if (status == BQ_INVALID_VALUE)
        error_at(err, expression->syntax->position);
    TRY(status);
    for (uint32_t row = 0; vector_holds_texts(out->type) && row < row_count; row++)
        if (!absent[row] && !arena_keep(&memory->texts, (struct slice *)results + row))
            return fail_no_memory(err);
    *out = (struct value_vector){out->type, row_count, .values = results};
    return vector_drop(memory, out, absent);
}

static enum bq_status evaluate_fold(struct evaluator *evaluator,
                                    const struct expression *expression, struct object_batch *batch,
                                    struct value_vector *out)
{
    struct fold_state state = {expression->fold};
    enum bq_status status = run_fold(evaluator, expression, &state, batch, out);
    fold_free(&state);
    return status;
}

/* Some rows of a batch, as a batch of their own. */
struct subset {
    struct object_batch batch;
    const uint32_t *positions; /* Their rows in the whole. */
};

static enum bq_status take_rows(struct vector_memory *memory, const struct object_batch *batch,
                                const bool *marks, bool wanted, struct subset *out)
{
    object_number *objects = vector_array(memory, batch->count, sizeof *objects);
    uint32_t *positions = objects ? vector_array(memory, batch->count, sizeof *positions) : NULL;
    if (!positions)
        return vector_failure(memory);
    uint32_t count = 0;
    for (uint32_t row = 0; row < batch->count; row++) {
        objects[count] = batch->objects[row];
        positions[count] = row;
        count += marks[row] == wanted;
    }
    *out = (struct subset){count == batch->count ? *batch : (struct object_batch){objects, count},
                           positions};
    return BQ_OK;
}

/* Adds to `out` the expression's values for the rows that are marked as `wanted`. */
static enum bq_status add_branch(struct evaluator *evaluator, const struct expression *branch,
                                 const struct object_batch *batch, const bool *marks, bool wanted,
                                 struct value_vector *out)
{
    struct subset subset;
    struct value_vector values;
    TRY(take_rows(&evaluator->memory, batch, marks, wanted, &subset));
    TRY(evaluate(evaluator, branch, &subset.batch, &values));
    return values.count ? vector_append(&evaluator->memory, out, &values, subset.positions) : BQ_OK;
}

static enum bq_status evaluate_if(struct evaluator *evaluator, const struct expression *expression,
                                  struct object_batch *batch, struct value_vector *out)
{
    const bool *holds;
    TRY(evaluate_condition(evaluator, expression->operands[0], batch, &holds));
    for (size_t i = 1; i < expression->operand_count; i++)
        TRY(add_branch(evaluator, expression->operands[i], batch, holds, i == 1, out));
    return BQ_OK;
}

static enum bq_status evaluate_coalesce(struct evaluator *evaluator,
                                        const struct expression *expression,
                                        struct object_batch *batch, struct value_vector *out)
{
    bool *has_value = vector_zeros(&evaluator->memory, batch->count, sizeof *has_value);
    if (!has_value)
        return vector_failure(&evaluator->memory);
    for (size_t i = 0; i < expression->operand_count; i++) {
        uint32_t before = out->count;
        TRY(add_branch(evaluator, expression->operands[i], batch, has_value, false, out));
        for (uint32_t at = before; at < out->count; at++)
            has_value[out->rows[at]] = true;
    }
    return BQ_OK;
}

static OWN_FRAME enum bq_status test_filter(struct evaluator *evaluator, struct filter *filter,
                                            struct object_batch *batch, uint32_t *holds)
{
    TRY(need_zones(evaluator, batch));
    for (const struct batch_zone *part = batch->zones; part < batch->zones + batch->zone_count;
         part++) {
        struct zone_set set = part->set;
        TRY(evaluator->revision == view_revision(evaluator->view)
                ? filter->narrow(filter, part->zone, &set)
                : filter_narrow_at(filter, evaluator->revision, part->zone, &set));
        for (uint32_t row = part->first_row; row < part->first_row + part->count; row++)
            holds[row] = zone_set_has(&set, zone_offset(batch->objects[row]));
    }
    return BQ_OK;
}

/* A row is settled by the first operand that is false in an `and`, or true in an `or`. */
static enum bq_status test_chain(struct evaluator *evaluator, const struct expression *chain,
                                 const struct object_batch *batch, uint32_t *holds)
{
    bool settling = chain->kind == EXPRESSION_OR;
    bool *settled = vector_zeros(&evaluator->memory, batch->count, sizeof *settled);
    if (!settled)
        return vector_failure(&evaluator->memory);
    for (size_t i = 0; i < chain->operand_count; i++) {
        struct subset open;
        const bool *results;
        TRY(take_rows(&evaluator->memory, batch, settled, false, &open));
        TRY(evaluate_condition(evaluator, chain->operands[i], &open.batch, &results));
        for (uint32_t row = 0; row < open.batch.count; row++)
            settled[open.positions[row]] = results[row] == settling;
    }
    for (uint32_t row = 0; row < batch->count; row++)
        holds[row] = settled[row] == settling;
    return BQ_OK;
}

static enum bq_status evaluate_test(struct evaluator *evaluator, const struct expression *test,
                                    struct object_batch *batch, struct value_vector *out)
{
    uint32_t *holds = vector_zeros(&evaluator->memory, batch->count, sizeof *holds);
    if (!holds)
        return vector_failure(&evaluator->memory);
    *out = (struct value_vector){TYPE_BOOLEAN, batch->count, .values = booleans, .codes = holds,
                                 .distinct = COUNT_OF(booleans)};
    if (test->kind == EXPRESSION_FILTER)
        return test_filter(evaluator, test->condition->filter, batch, holds);
    if (test->kind == EXPRESSION_AND || test->kind == EXPRESSION_OR)
        return test_chain(evaluator, test, batch, holds);
    if (test->kind == EXPRESSION_NOT) {
        const bool *inner;
        TRY(evaluate_condition(evaluator, test->operands[0], batch, &inner));
        for (uint32_t row = 0; row < batch->count; row++)
            holds[row] = !inner[row];
        return BQ_OK;
    }
    assert(test->kind == EXPRESSION_HAS);
    const struct expression *subject = test->operands[0];
    struct value_vector values = {subject->type};
    TRY(subject->kind == EXPRESSION_WILDCARD
            ? evaluate_stored(evaluator, subject, true, batch, &values)
            : evaluate(evaluator, subject, batch, &values));
    for (uint32_t i = 0; i < values.count; i++)
        holds[vector_row(&values, i)] = true;
    return BQ_OK;
}

enum bq_status evaluate(struct evaluator *evaluator, const struct expression *expression,
                        struct object_batch *batch, struct value_vector *out)
{
    static const uint32_t no_rows[1];
    assert(!expression->is_untyped);
    *out = (struct value_vector){expression->type, .rows = no_rows};
    if (!batch->count)
        return BQ_OK;
    TRY(view_check_deadline(evaluator->view));
    TRY(view_spend(evaluator->view, 1 + batch->count / 16));
    switch (expression->kind) {
    case EXPRESSION_CONSTANT:
        out->rows = expression->has_value ? NULL : no_rows;
        return out->rows ? BQ_OK
                         : repeat(&evaluator->memory, &expression->value, batch->count, out);
    case EXPRESSION_TAG:
    case EXPRESSION_WILDCARD:
    case EXPRESSION_REFERRERS:
        return evaluate_stored(evaluator, expression, false, batch, out);
    case EXPRESSION_INPUT:
        return evaluate_input(evaluator, &evaluator->inputs[expression->input], batch, out);
    case EXPRESSION_OF:
        return evaluate_of(evaluator, expression, batch, out);
    case EXPRESSION_CONVERT:
        return evaluate_conversion(evaluator, expression, batch, out);
    case EXPRESSION_CALL:
        return evaluate_call(evaluator, expression, batch, out);
    case EXPRESSION_FOLD:
        return evaluate_fold(evaluator, expression, batch, out);
    case EXPRESSION_COALESCE:
        return evaluate_coalesce(evaluator, expression, batch, out);
    case EXPRESSION_IF:
        return evaluate_if(evaluator, expression, batch, out);
    default:
        return evaluate_test(evaluator, expression, batch, out);
    }
}

enum bq_status evaluate_condition(struct evaluator *evaluator, const struct expression *condition,
                                  struct object_batch *batch, const bool **out)
{
    assert(condition->type == TYPE_BOOLEAN);
    struct value_vector results;
    TRY(evaluate(evaluator, condition, batch, &results));
    bool *holds = vector_zeros(&evaluator->memory, batch->count, sizeof *holds);
    if (!holds)
        return vector_failure(&evaluator->memory);
    const int64_t *values = results.values;
    for (uint32_t i = 0; i < results.count; i++)
        holds[vector_row(&results, i)] |= values[vector_code(&results, i)] != 0;
    *out = holds;
    return BQ_OK;
}

enum bq_status evaluate_some(struct evaluator *evaluator, const object_number *objects,
                             size_t count, batch_step *step, void *context, size_t *done)
{
    assert(count > 0);
    for (;;) {
        uint32_t size = count < evaluator->batch_size ? (uint32_t)count : evaluator->batch_size;
        size_t budget = size == 1 ? ONE_OBJECT_BUDGET : BATCH_BUDGET;
        vector_memory_reset(&evaluator->memory, budget);
        enum bq_status status = step(context, evaluator, &(struct object_batch){objects, size});
        if (status != BQ_OK && evaluator->memory.is_over_budget && size > 1) {
            evaluator->batch_size = size / 2;
            continue;
        }
        /* One large object must not keep all later batches small. */
        if (evaluator->memory.room > budget - BATCH_BUDGET / 4 && size == evaluator->batch_size)
            evaluator->batch_size = size < MAX_BATCH_SIZE / 2 ? 2 * size : MAX_BATCH_SIZE;
        *done = size;
        return status;
    }
}

enum bq_status evaluate_zone(struct evaluator *evaluator, zone_number zone,
                             const struct zone_set *set, batch_step *step, void *context)
{
    buffer_clear(&evaluator->objects);
    object_number *objects =
        buffer_extend(&evaluator->objects, zone_set_count(set) * sizeof *objects);
    if (!objects)
        return fail_no_memory(view_error(evaluator->view));
    size_t count = zone_set_list(set, zone, objects);
    for (size_t at = 0, done; at < count; at += done)
        TRY(evaluate_some(evaluator, objects + at, count - at, step, context, &done));
    return BQ_OK;
}

struct narrowing {
    const struct expression *condition;
    struct zone_set *set;
};

static enum bq_status drop_failing(void *context, struct evaluator *evaluator,
                                   struct object_batch *batch)
{
    const struct narrowing *narrowing = context;
    const bool *holds;
    TRY(evaluate_condition(evaluator, narrowing->condition, batch, &holds));
    object_number start = zone_start(zone_of(batch->objects[0]));
    for (uint32_t row = 0; row < batch->count; row++) {
        uint32_t offset = batch->objects[row] - start;
        narrowing->set->words[offset / 64] &= ~((uint64_t)!holds[row] << offset % 64);
    }
    return BQ_OK;
}

enum bq_status condition_narrow(struct evaluator *evaluator, const struct expression *condition,
                                zone_number zone, struct zone_set *set)
{
    return evaluate_zone(evaluator, zone, set, drop_failing, &(struct narrowing){condition, set});
}
