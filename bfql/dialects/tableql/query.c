#include "bfql/dialects/tableql/query.h"

#include "bfql/dialects/tableql/table.h"
#include "storage/namespace.h"

static enum bq_status open_table(const struct tableql_query *query, struct plan *plan,
                                 struct warnings *warnings, struct table **out)
{
    struct view *view = plan->view;
    bool exists;
    TRY(namespace_exists(view, query->namespace_name, &exists));
    struct table *table = *out = view_alloc(view, 1, sizeof *table);
    if (!table)
        return BQ_NO_MEMORY;
    *table = (struct table){plan, view, query, warnings};
    if (!exists) {
        error_set(view_error(view), BQ_UNKNOWN_TAG, "There is no namespace %.*s.",
                  SHOWN(query->namespace_name));
        return error_hint(view_error(view), "GET /v1/namespaces lists them.");
    }
    TRY(view_own_buffer(view, &table->spelt));
    TRY(view_own_buffer(view, &table->folded));
    return tag_list(view, query->namespace_name, &table->fields);
}

static enum bq_status rows_step(struct table *table, struct step **out)
{
    struct step **steps = view_alloc(table->view, table->fields.count, sizeof *steps);
    if (!steps)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < table->fields.count; i++)
        TRY(step_has(table->plan, table->fields.items[i], &steps[i]));
    return step_join(table->plan, STEP_OR, steps, table->fields.count, out);
}

static enum bq_status group_step(struct table *table, const struct clause_group *group,
                                 struct step **out)
{
    struct step **steps = view_alloc(table->view, group->count, sizeof *steps), **next = steps;
    if (!steps)
        return BQ_NO_MEMORY;
    for (const struct clause *clause = group->first; clause; clause = clause->next)
        TRY(clause_step(table, clause, next++));
    return step_join(table->plan, STEP_AND, steps, group->count, out);
}

static enum bq_status root_step(struct table *table, const struct tableql_syntax *syntax,
                                struct step **out)
{
    if (!syntax->count)
        return rows_step(table, out);
    struct step **steps = view_alloc(table->view, syntax->count, sizeof *steps), **next = steps;
    struct step **both = view_alloc(table->view, 2, sizeof *both);
    if (!steps || !both)
        return BQ_NO_MEMORY;
    for (const struct clause_group *group = syntax->first; group; group = group->next)
        TRY(group_step(table, group, next++));
    TRY(step_join(table->plan, STEP_OR, steps, syntax->count, out));
    if ((*out)->bounded && !table->looks_outside)
        return BQ_OK; /* Whatever it matches has a field, and so is a row. */
    both[0] = *out;
    TRY(rows_step(table, &both[1]));
    return step_join(table->plan, STEP_AND, both, 2, out);
}

static enum bq_status read_order(struct table *table, struct tableql_reading *reading)
{
    struct word field = reading->syntax.order_field;
    bool descending = reading->syntax.descending;
    const struct tag *tag = NULL;
    if (field.text.data)
        TRY(table_field(table, field, &tag));
    if (tag && !type_is(tag->type, TRAIT_SORTABLE)) {
        struct error *err = view_error(table->view);
        error_set(err, BQ_TYPE_MISMATCH, "The values of %.*s are %s, and have no order.",
                  SHOWN(tag->path), type_name(tag->type));
        error_hint(err, "Order by another field.");
        return warn_or_fail(table->warnings, err, field.position);
    }
    reading->order_tag = tag;
    reading->sorting = (struct sorting){descending, .caseless = true, .absent_first = !descending};
    return BQ_OK;
}

static enum bq_status build(const struct tableql_query *query, struct plan *plan,
                            struct warnings *warnings, struct tableql_reading *reading)
{
    struct error *err = view_error(plan->view);
    struct table *table;
    TRY(open_table(query, plan, warnings, &table));
    TRY(tableql_parse(query->text, warnings, view_arena(plan->view), &reading->syntax, err));
    if (!warnings && query->text.data && !reading->syntax.count) {
        error_set(err, BQ_SYNTAX_ERROR, "The query has no condition.");
        error_hint(err, "To match every row, write id is not empty.");
        return error_at(err, (struct position){1, 1});
    }
    TRY(root_step(table, &reading->syntax, &plan->root));
    return read_order(table, reading);
}

/* The first build has reported the mistakes, or would have failed on them. */
static enum bq_status rebuild(const void *query, struct plan *plan)
{
    struct tableql_reading reading = {0};
    return build(query, plan, &reading.warnings, &reading);
}

enum bq_status tableql_plan(const struct tableql_query *query, struct plan *plan,
                            struct tableql_reading *reading)
{
    struct tableql_query *copy = view_alloc(plan->view, 1, sizeof *copy);
    if (!copy)
        return BQ_NO_MEMORY;
    *copy = *query;
    if (reading) {
        *reading = (struct tableql_reading){.warnings = {view_arena(plan->view), WARNINGS_KEPT}};
        TRY(build(copy, plan, &reading->warnings, reading));
    } else {
        TRY(build(copy, plan, NULL, &(struct tableql_reading){0}));
    }
    plan->rebuild = rebuild;
    plan->source = copy;
    return BQ_OK;
}
