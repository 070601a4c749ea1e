#include "bfql/statement/aggregate.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "bfql/execute/group_cursor.h"
#include "bfql/execute/group_run.h"
#include "bfql/execute/topk.h"
#include "bfql/statement/aggregate_plan.h"
#include "bfql/statement/names.h"

struct aggregate {
    struct result result;
    struct aggregate_statement statement; /* A copy, since a cursor may set its `now`. */
    struct plan plan;
    struct aggregate_plan parts;
    struct slice cursor_rest; /* Without `data` on a first page. */

    struct group_column columns[GROUP_MAX_INPUTS];
    struct evaluator *evaluator;
    size_t bytes;
    object_number *groups; /* The numbers of those that have been kept, ascending. */
    size_t group_count;

    struct tag_list fields;
    size_t field_inputs[GROUP_MAX_INPUTS];
    struct buffer page, cursor;
    size_t rows_sent, fields_sent;
};

static uint64_t hash_texts(struct named_texts texts, uint64_t hash)
{
    for (size_t i = 0; i < texts.count; i++)
        hash = XXH64(texts.items[i].text.data, texts.items[i].text.size, hash);
    return hash;
}

/* A cursor is good for the same keys in the same order. */
static uint64_t cursor_seed(const struct aggregate *aggregate)
{
    const struct aggregate_statement *statement = &aggregate->statement;
    uint64_t hash = hash_texts(statement->group_by, ~view_epoch(aggregate->plan.view));
    for (size_t i = 0; i < statement->order_by.count; i++)
        hash = XXH64(statement->order_by.items[i].data, statement->order_by.items[i].size, ~hash);
    return hash;
}

static enum bq_status rebuild_groups(const void *statement, struct view *view,
                                     struct group_scope **out)
{
    struct aggregate_plan *parts = view_alloc(view, 1, sizeof *parts);
    if (!parts)
        return BQ_NO_MEMORY;
    *out = &parts->groups;
    return aggregate_plan_build(view, statement, parts);
}

/* Finds the groups, and fills the columns of their keys and folds. */
static enum bq_status find_groups(struct aggregate *aggregate)
{
    struct view *view = aggregate->plan.view;
    const struct group_scope *groups = &aggregate->parts.groups;
    struct group_job job = {groups, aggregate->statement.max_group_bytes, rebuild_groups,
                            &aggregate->statement};
    struct group_table *table;
    TRY(group_run(&aggregate->plan, &job, &table));
    uint32_t limit = group_table_limit(table);
    aggregate->bytes = group_table_bytes(table);
    for (size_t i = 0; i < groups->count; i++) {
        struct group_column *column = &aggregate->columns[i];
        column->values = view_alloc(view, limit, vector_item_size(groups->inputs[i].type));
        column->absent = view_alloc(view, limit, sizeof *column->absent);
        if (!column->values || !column->absent)
            return BQ_NO_MEMORY;
    }
    aggregate->groups = view_alloc(view, limit, sizeof *aggregate->groups);
    if (!aggregate->groups)
        return BQ_NO_MEMORY;
    for (uint32_t group = 0; group < limit; group++)
        if (!table->key_count || group_table_size(table, group))
            aggregate->groups[aggregate->group_count++] = group;
    return group_table_finish(table, groups, view, aggregate->columns);
}

struct group_pass {
    struct aggregate *aggregate;
    size_t input; /* Whose column is being filled. */
    size_t kept;  /* By `having`. */
};

static enum bq_status fill_column(void *context, struct evaluator *evaluator,
                                  struct object_batch *batch)
{
    const struct group_pass *pass = context;
    struct aggregate *aggregate = pass->aggregate;
    const struct expression *expression = aggregate->parts.groups.inputs[pass->input].expression;
    struct group_column column = aggregate->columns[pass->input];
    struct error *err = view_error(evaluator->view);
    struct value_vector values;
    TRY(evaluate(evaluator, expression, batch, &values));
    for (uint32_t row = 0; row < batch->count; row++)
        column.absent[batch->objects[row]] = true;
    bool is_new_text = type_holds_text(values.type) && expression->kind != EXPRESSION_INPUT;
    for (uint32_t i = 0; i < values.count; i++) {
        struct value value = vector_value(&values, i);
        uint32_t group = batch->objects[vector_row(&values, i)];
        if (is_new_text &&
            (aggregate->bytes += value.text.size) > aggregate->statement.max_group_bytes)
            return group_refuse_size(aggregate->statement.max_group_bytes, err);
        if (is_new_text && !arena_keep(view_arena(evaluator->view), &value.text))
            return fail_no_memory(err);
        array_set(values.type, column.values, group, value);
        column.absent[group] = false;
    }
    return BQ_OK;
}

static enum bq_status keep_having(void *context, struct evaluator *evaluator,
                                  struct object_batch *batch)
{
    struct group_pass *pass = context;
    const bool *holds;
    TRY(evaluate_condition(evaluator, pass->aggregate->parts.having, batch, &holds));
    for (uint32_t row = 0; row < batch->count; row++)
        if (holds[row])
            pass->aggregate->groups[pass->kept++] = batch->objects[row];
    return BQ_OK;
}

static enum bq_status pass_over_groups(struct group_pass *pass, batch_step *step)
{
    struct aggregate *aggregate = pass->aggregate;
    for (size_t at = 0, done; at < aggregate->group_count; at += done)
        TRY(evaluate_some(aggregate->evaluator, aggregate->groups + at, aggregate->group_count - at,
                          step, pass, &done));
    return BQ_OK;
}

static enum bq_status compute_results(struct aggregate *aggregate)
{
    struct view *view = aggregate->plan.view;
    const struct group_scope *groups = &aggregate->parts.groups;
    struct group_pass pass = {aggregate};
    TRY(evaluator_open(view, &aggregate->evaluator));
    aggregate->evaluator->inputs = aggregate->columns;
    for (; pass.input < groups->count; pass.input++) {
        const struct group_input *input = &groups->inputs[pass.input];
        if (input->kind == INPUT_RESULT && pass_over_groups(&pass, fill_column) != BQ_OK)
            return input->name.size ? name_blame("compute", input->name, view_error(view))
                                    : name_blame("order_by", input->spelling, view_error(view));
    }
    if (!aggregate->parts.having)
        return BQ_OK;
    TRY(pass_over_groups(&pass, keep_having));
    aggregate->group_count = pass.kept;
    return BQ_OK;
}

static enum bq_status find_page(struct aggregate *aggregate)
{
    const struct order *order = &aggregate->parts.order;
    int64_t limit = aggregate->statement.limit;
    struct buffer *page = &aggregate->page;
    struct place place;
    bool resumes = aggregate->cursor_rest.data != NULL;
    if (order->evaluator)
        order->evaluator->inputs = aggregate->columns;
    if (resumes)
        TRY(group_cursor_read(order, aggregate->cursor_rest, aggregate->groups,
                              aggregate->group_count, &place));
    size_t wanted = limit == NO_LIMIT ? SIZE_MAX : (size_t)limit + 1;
    if (limit)
        TRY(topk_listed(order, aggregate->groups, aggregate->group_count, resumes ? &place : NULL,
                        wanted, page));
    if (BUFFER_COUNT(page, object_number) < wanted)
        return BQ_OK;
    page->size -= sizeof(object_number);
    TRY(order_keys(order, BUFFER_ITEMS(page, object_number)[limit - 1], place.keys));
    const int64_t *now =
        aggregate->parts.reads_clock ? &aggregate->statement.where.query.now : NULL;
    TRY(group_cursor_write(order, cursor_seed(aggregate), now, &place, &aggregate->cursor));
    aggregate->result.summary.next = buffer_slice(&aggregate->cursor);
    return BQ_OK;
}

/* The columns that have names are the fields. */
static enum bq_status find_fields(struct aggregate *aggregate)
{
    const struct group_scope *groups = &aggregate->parts.groups;
    struct tag_list *fields = &aggregate->fields;
    struct tag *tags = view_alloc(aggregate->plan.view, groups->count, sizeof *tags);
    fields->items = view_alloc(aggregate->plan.view, groups->count, sizeof(const struct tag *));
    if (!tags || !fields->items)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < groups->count; i++) {
        if (!groups->inputs[i].name.size)
            continue;
        tags[i] = (struct tag){.type = groups->inputs[i].type, .path = groups->inputs[i].name};
        aggregate->field_inputs[fields->count] = i;
        fields->items[fields->count++] = &tags[i];
    }
    return BQ_OK;
}

static enum bq_status list_columns(struct result *result, struct tag_list *out)
{
    *out = OWNER_OF(result, struct aggregate, result)->fields;
    return BQ_OK;
}

static enum bq_status send_rows(struct result *result, struct row_sink *sink, bool *finished)
{
    struct aggregate *aggregate = OWNER_OF(result, struct aggregate, result);
    size_t count = BUFFER_COUNT(&aggregate->page, object_number);
    while (aggregate->rows_sent < count && !sink->is_full) {
        if (aggregate->fields_sent == aggregate->fields.count) {
            sink->end_row(sink);
            aggregate->fields_sent = 0;
            aggregate->rows_sent++;
            continue;
        }
        uint32_t group = BUFFER_ITEMS(&aggregate->page, object_number)[aggregate->rows_sent];
        size_t at = aggregate->fields_sent++;
        const struct tag *field = aggregate->fields.items[at];
        struct group_column column = aggregate->columns[aggregate->field_inputs[at]];
        struct value value = array_value(field->type, column.values, group);
        if (!column.absent[group] || sink->wants_all_columns)
            TRY(sink->add_field(sink, field, (struct values){&value, !column.absent[group]}));
    }
    *finished = aggregate->rows_sent == count;
    return BQ_OK;
}

static enum bq_status plan_aggregate(struct aggregate *aggregate)
{
    struct view *view = aggregate->plan.view;
    struct aggregate_statement *statement = &aggregate->statement;
    struct tableql_reading *tableql;
    if (statement->after.size)
        TRY(group_cursor_open(view, cursor_seed(aggregate), statement->after,
                              &statement->where.query.now, &aggregate->cursor_rest));
    TRY(aggregate_plan_build(view, statement, &aggregate->parts));
    TRY(where_plan(&statement->where, &aggregate->plan, &tableql));
    aggregate->result.summary.tableql = tableql;
    return find_fields(aggregate);
}

enum bq_status aggregate_open(struct view *view, const struct aggregate_statement *statement,
                              struct result **out)
{
    struct aggregate *aggregate = view_alloc(view, 1, sizeof *aggregate);
    if (!aggregate)
        return BQ_NO_MEMORY;
    *out = &aggregate->result;
    aggregate->result = (struct result){"groups", .columns = list_columns, .send = send_rows};
    aggregate->statement = *statement;
    aggregate->plan = (struct plan){view, statement->explain};
    TRY(view_own_buffer(view, &aggregate->page));
    TRY(view_own_buffer(view, &aggregate->cursor));
    TRY(plan_aggregate(aggregate));

    int64_t started_at = clock_monotonic_ns(), matching_ns = -aggregate->plan.root->nanoseconds;
    TRY(find_groups(aggregate));
    TRY(compute_results(aggregate));
    int64_t grouped_at = clock_monotonic_ns();
    matching_ns += aggregate->plan.root->nanoseconds;
    TRY(find_page(aggregate));

    struct result_summary *summary = &aggregate->result.summary;
    summary->revision = view_revision(view);
    summary->has_count = statement->count;
    summary->count = aggregate->group_count;
    if (!statement->explain)
        return BQ_OK;
    summary->plan = aggregate->plan.root;
    summary->stages[summary->stage_count++] =
        (struct stage){"groups", "hash table", UNKNOWN_ROWS, aggregate->group_count,
                       grouped_at - started_at - matching_ns};
    summary->stages[summary->stage_count++] = (struct stage){
        "page", "top-k heap", (uint64_t)statement->limit,
        BUFFER_COUNT(&aggregate->page, object_number), clock_monotonic_ns() - grouped_at};
    return step_estimate(aggregate->plan.root);
}
