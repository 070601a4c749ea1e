#include "server/formats/report_json.h"

#include "base/number.h"
#include "server/formats/members_json.h"
#include "server/formats/object_json.h"
#include "server/formats/problem.h"
#include "server/formats/tableql_json.h"

static void add_count(struct buffer *out, struct slice name, uint64_t count)
{
    json_add_key(out, name);
    if (count == UNKNOWN_ROWS)
        buffer_add(out, S("null"));
    else
        integer_print(out, (int64_t)count);
}

static void add_value(struct buffer *out, struct slice name, const struct facet *facet,
                      struct value value)
{
    json_add_key(out, name);
    if (facet->count)
        json_add_value(out, facet->type, value);
    else
        buffer_add(out, S("null"));
}

static void open_item(struct buffer *out)
{
    json_add_comma(out);
    buffer_add_char(out, '{');
}

static void add_facet(struct buffer *out, const struct facet *facet)
{
    buffer_add_char(out, '{');
    add_count(out, S("count"), facet->count);
    buffer_add(out, S(",\"values\":["));
    for (size_t i = 0; i < facet->value_count; i++) {
        open_item(out);
        add_value(out, S("value"), facet, facet->values[i].value);
        add_count(out, S("count"), facet->values[i].count);
        buffer_add_char(out, '}');
    }
    if (facet->is_scalar) {
        buffer_add_char(out, ']');
        add_value(out, S("min"), facet, facet->min);
        add_value(out, S("max"), facet, facet->max);
        buffer_add(out, S(",\"histogram\":["));
    }
    for (size_t i = 0; i < facet->bucket_count; i++) {
        open_item(out);
        add_value(out, S("from"), facet, facet->buckets[i].low);
        add_value(out, S("to"), facet, facet->buckets[i].high);
        add_count(out, S("count"), facet->buckets[i].count);
        buffer_add_char(out, '}');
    }
    buffer_add(out, S("]}"));
}

static void open_stage(struct buffer *out, struct stage stage, struct slice condition)
{
    open_item(out);
    json_add_text(out, S("step"), slice_of(stage.name));
    if (condition.size) {
        json_add_text(out, S("condition"), condition);
    }
    if (stage.index) {
        json_add_text(out, S("index"), slice_of(stage.index));
    }
    add_count(out, S("estimated_rows"), stage.estimated_rows);
    add_count(out, S("actual_rows"), stage.actual_rows);
    json_add_key(out, S("time_ms"));
    int64_t microseconds = stage.nanoseconds / 1000;
    float_print(out, (double)microseconds / 1000);
}

static void add_stage(struct buffer *out, struct stage stage)
{
    open_stage(out, stage, S(""));
    buffer_add_char(out, '}');
}

static void add_step(struct buffer *out, const struct step *step)
{
    static const char *const names[] = {
        [STEP_FILTER] = "filter", [STEP_AND] = "and", [STEP_OR] = "or", [STEP_NOT] = "not"};
    struct stage stage = {names[step->kind], step->filter ? step->filter->index : NULL,
                          step->estimated_rows, step->actual_rows, step->nanoseconds};
    open_stage(out, stage, step->condition);
    if (step->child_count || step->subquery) {
        buffer_add(out, S(",\"steps\":["));
        if (step->subquery)
            add_step(out, step->subquery);
        for (size_t i = 0; i < step->child_count; i++)
            add_step(out, step->children[i]);
        buffer_add_char(out, ']');
    }
    buffer_add_char(out, '}');
}

static void add_reading(struct buffer *out, const struct tableql_reading *reading, bool explain)
{
    buffer_add(out, S(",\"warnings\":["));
    for (const struct warning *warning = reading->warnings.first; warning; warning = warning->next)
        problem_add_warning(out, &warning->error);
    buffer_add_char(out, ']');
    if (explain) {
        json_add_key(out, S("parsed"));
        json_add_tableql(out, &reading->syntax);
    }
}

void json_add_result_summary(struct buffer *out, const struct result_summary *summary)
{
    if (summary->has_count)
        json_add_count(out, S("count"), summary->count);
    if (summary->next.size)
        json_add_text(out, S("next"), summary->next);
    else
        json_add_null(out, S("next"));
    json_add_count(out, S("revision"), summary->revision);
    if (summary->tableql)
        add_reading(out, summary->tableql, summary->plan != NULL);
    if (summary->facets) {
        buffer_add(out, S(",\"facets\":{"));
        for (size_t i = 0; i < summary->facet_count; i++) {
            json_add_key(out, summary->facets[i].tag->path);
            add_facet(out, &summary->facets[i].facet);
        }
        buffer_add_char(out, '}');
    }
    if (summary->plan) {
        buffer_add(out, S(",\"plan\":["));
        add_step(out, summary->plan);
        for (size_t i = 0; i < summary->stage_count; i++)
            add_stage(out, summary->stages[i]);
        buffer_add_char(out, ']');
    }
}
