#include "server/formats/problem.h"

#include "base/json_text.h"
#include "base/number.h"

static const struct {
    int http_status;
    const char *code;
    const char *title;
} problems[] = {
    [BQ_SYNTAX_ERROR] = {400, "syntax_error", "Syntax error"},
    [BQ_UNKNOWN_TAG] = {400, "unknown_tag", "Unknown tag"},
    [BQ_TYPE_MISMATCH] = {400, "type_mismatch", "Type mismatch"},
    [BQ_UNBOUNDED_QUERY] = {400, "unbounded_query", "Unbounded query"},
    [BQ_INVALID_VALUE] = {400, "invalid_value", "Invalid value"},
    [BQ_INVALID_REQUEST] = {400, "invalid_request", "Invalid request"},
    [BQ_QUERY_TOO_COMPLEX] = {400, "query_too_complex", "Query too complex"},
    [BQ_UNAUTHORIZED] = {401, "unauthorized", "Unauthorized"},
    [BQ_FORBIDDEN] = {403, "forbidden", "Forbidden"},
    [BQ_NOT_FOUND] = {404, "not_found", "Not found"},
    [BQ_METHOD_NOT_ALLOWED] = {405, "method_not_allowed", "Method not allowed"},
    [BQ_CONFLICT] = {409, "conflict", "Conflict"},
    [BQ_GONE] = {410, "gone", "Gone"},
    [BQ_PRECONDITION_FAILED] = {412, "precondition_failed", "Precondition failed"},
    [BQ_TOO_LARGE] = {413, "too_large", "Too large"},
    [BQ_RANGE_NOT_SATISFIABLE] = {416, "range_not_satisfiable", "Range not satisfiable"},
    [BQ_BUSY] = {503, "busy", "Busy"},
    [BQ_TIMEOUT] = {503, "timeout", "Timeout"},
    [BQ_UNAVAILABLE] = {503, "unavailable", "Unavailable"},
    [BQ_OUTCOME_UNKNOWN] = {503, "outcome_unknown", "Outcome unknown"},
    [BQ_STORAGE_FULL] = {507, "storage_full", "Storage full"},
    [BQ_NO_MEMORY] = {503, "unavailable", "Unavailable"},
    [BQ_CORRUPT] = {500, "corrupt", "Damaged store"},
};
_Static_assert(COUNT_OF(problems) == BQ_STATUS_COUNT, "every status needs a row");

int problem_http_status(enum bq_status status)
{
    return problems[status].http_status;
}

const char *problem_code(enum bq_status status)
{
    return problems[status].code;
}

/* These two leave out what is empty, or 0. */

static void add_text(struct buffer *out, struct slice name, const char *text)
{
    if (!*text)
        return;
    json_add_key(out, name);
    json_add_string(out, slice_of(text));
}

static void add_number(struct buffer *out, struct slice name, uint64_t number)
{
    if (!number)
        return;
    json_add_key(out, name);
    integer_print(out, (int64_t)number);
}

static void add_problem(struct buffer *out, int http_status, const struct error *err)
{
    buffer_add_char(out, '{');
    add_number(out, S("status"), (uint64_t)http_status);
    add_text(out, S("code"), problems[err->status].code);
    add_text(out, S("title"), problems[err->status].title);
    add_text(out, S("detail"), err->detail);
    add_text(out, S("hint"), err->hint);
    bool is_in_input = http_status < 500; /* The server's own failures have no place there. */
    add_text(out, S("column"), is_in_input ? err->field : "");
    if (is_in_input && err->position.line) {
        json_add_key(out, S("position"));
        buffer_add_char(out, '{');
        add_number(out, S("line"), err->position.line);
        add_number(out, S("column"), err->position.column);
        buffer_add_char(out, '}');
    }
    buffer_add_char(out, '}');
}

void problem_write(struct buffer *out, int http_status, const struct error *err)
{
    add_problem(out, http_status, err);
    buffer_add_char(out, '\n');
}

void problem_add_warning(struct buffer *out, const struct error *err)
{
    json_add_comma(out);
    add_problem(out, 0, err);
}

struct slice problem_no_memory(void)
{
    return S("{\"status\":503,\"code\":\"unavailable\",\"title\":\"Unavailable\","
             "\"detail\":\"The server ran out of memory.\"}\n");
}
