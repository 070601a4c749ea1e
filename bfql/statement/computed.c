#include "bfql/statement/computed.h"

#include <assert.h>
#include <stdlib.h>

#include "bfql/expression/compile.h"
#include "bfql/expression/evaluate.h"
#include "bfql/statement/names.h"

enum { MAX_RUN = 8192 };

enum bq_status computed_open(struct view *view, struct named_texts texts, const struct query *query,
                             struct computed *out)
{
    struct scope *scope;
    *out = (struct computed){view_alloc(view, texts.count, sizeof *out->fields), texts.count};
    if (!out->fields)
        return BQ_NO_MEMORY;
    TRY(view_own_buffer(view, &out->objects));
    TRY(view_own_buffer(view, &out->values));
    TRY(scope_open(view, query, &scope));
    for (size_t i = 0; i < texts.count; i++) {
        struct expression *expression;
        if (expression_compile_text(scope, texts.items[i].text, &expression) != BQ_OK)
            return name_blame("compute", texts.items[i].name, view_error(view));
        struct tag field = {0, expression->type, expression->is_many, .path = texts.items[i].name};
        out->fields[i] = (struct computed_field){field, expression};
    }
    return scope_evaluator(scope, &out->evaluator);
}

static int compare_objects(const void *left, const void *right)
{
    object_number a = *(const object_number *)left, b = *(const object_number *)right;
    return (a > b) - (a < b);
}

static enum bq_status evaluate_fields(void *context, struct evaluator *evaluator,
                                      struct object_batch *batch)
{
    struct computed *computed = context;
    for (size_t i = 0; i < computed->count; i++) {
        struct computed_field *field = &computed->fields[i];
        enum bq_status status = evaluate(evaluator, field->expression, batch, &field->values);
        if (status != BQ_OK) {
            name_blame("compute", field->field.path, view_error(evaluator->view));
            return status;
        }
        TRY(vector_charge_texts(&evaluator->memory, &field->values));
        TRY(vector_index(&evaluator->memory, &field->values, batch->count, &field->starts));
    }
    return BQ_OK;
}

enum bq_status computed_run(struct computed *computed, const object_number *objects, size_t count,
                            size_t *done)
{
    struct evaluator *evaluator = computed->evaluator;
    *done = count < MAX_RUN ? count : MAX_RUN;
    *done = *done < evaluator->batch_size ? *done : evaluator->batch_size;

    /* If only some fit, those are the lowest and not the first, so it starts again with fewer. */
    do {
        count = *done;
        buffer_clear(&computed->objects);
        buffer_append(&computed->objects, objects, count * sizeof *objects);
        TRY(buffer_check(&computed->objects, view_error(evaluator->view)));
        object_number *sorted = BUFFER_ITEMS(&computed->objects, object_number);
        qsort(sorted, count, sizeof *sorted, compare_objects);
        TRY(evaluate_some(evaluator, sorted, count, evaluate_fields, computed, done));
    } while (*done < count);
    return BQ_OK;
}

static int compare_values(const void *a, const void *b, void *type)
{
    return value_compare(*(const enum value_type *)type, *(const struct value *)a,
                         *(const struct value *)b);
}

enum bq_status computed_values(struct computed *computed, size_t index, object_number object,
                               struct values *out)
{
    struct computed_field *field = &computed->fields[index];
    const object_number *objects = BUFFER_ITEMS(&computed->objects, object_number);
    const object_number *found =
        bsearch(&object, objects, BUFFER_COUNT(&computed->objects, object_number), sizeof object,
                compare_objects);
    assert(found);
    uint32_t first = field->starts[found - objects],
             count = field->starts[found - objects + 1] - first;
    buffer_clear(&computed->values);
    struct value *values = buffer_extend(&computed->values, count * sizeof *values);
    if (!values)
        return fail_no_memory(view_error(computed->evaluator->view));
    for (uint32_t i = 0; i < count; i++)
        values[i] = vector_value(&field->values, first + i);
    qsort_r(values, count, sizeof *values, compare_values, &field->field.type);
    *out = (struct values){values, count};
    return BQ_OK;
}
