/* request_json.c: parses a request's JSON with jansson, within a budget of memory. */
#include <stdlib.h>

#include "base/ascii.h"
#include "base/number.h"
#include "server/api/exchange.h"
#include "server/formats/json_load.h"

enum {
    BUDGETS_IN_ALL = 4,            /* All requests together get this many times max_json_memory. */
    FREED_ON_LOOP_BYTES = 1 << 20, /* A larger document takes too long to free there. */
};

struct document {
    json_t *root;
    uint64_t cost;
    struct api *api;
    struct task task;
};

/* At or past the end of the text if the string is never closed. */
static size_t closing_quote(struct slice text, size_t opening)
{
    size_t at = opening + 1;
    for (; at < text.size && text.data[at] != '"'; at++)
        at += text.data[at] == '\\';
    return at;
}

/* A little more than jansson will allocate, which for `[{},{},…]` is 77 times the text. */
static uint64_t memory_needed(struct slice text)
{
    static const unsigned char cost_of[256] = {
        ['{'] = 224, ['['] = 176, [','] = 48, [':'] = 48, ['"'] = 80};
    uint64_t cost = text.size;
    for (size_t at = 0; at < text.size; at++) {
        cost += cost_of[(unsigned char)text.data[at]];
        if (text.data[at] == '"')
            at = closing_quote(text, at);
    }
    return cost;
}

static void free_document(struct task *task)
{
    struct document *document = OWNER_OF(task, struct document, task);
    json_decref(document->root);
    atomic_fetch_sub(&document->api->json_memory, document->cost);
    free(document);
}

static void release_document(void *argument)
{
    struct document *document = argument;
    if (document->root && document->cost > FREED_ON_LOOP_BYTES)
        pool_submit(document->api->lanes[LANE_BRIEF], &document->task);
    else
        free_document(&document->task);
}

static enum bq_status charge(struct document *document, struct slice text, struct error *err)
{
    uint64_t limit = document->api->settings->max_json_memory;
    uint64_t cost = memory_needed(text);
    if (cost > limit) {
        error_set(err, BQ_TOO_LARGE, "The JSON has too many parts to be read in %ju bytes.",
                  (uintmax_t)limit);
        return error_hint(err, "Send less at once, or raise the server's max_json_memory.");
    }
    document->cost = cost;
    uint64_t total = atomic_fetch_add(&document->api->json_memory, cost) + cost;
    if (cost > FREED_ON_LOOP_BYTES && total / BUDGETS_IN_ALL > limit) {
        error_set(err, BQ_BUSY, "The server is holding too much JSON at once.");
        return error_hint(err, "Try again shortly, or raise the server's max_json_memory.");
    }
    return BQ_OK;
}

/* Whether, before `end`, text runs straight on from a closing quote, as in "is "Emma"". */
static bool has_bare_quote(struct slice text, size_t end)
{
    for (size_t at = 0; at < end && at < text.size; at++) {
        if (text.data[at] != '"')
            continue;
        at = closing_quote(text, at);
        if (at + 1 < text.size && !strchr(",:]} \t\r\n", text.data[at + 1]))
            return true;
    }
    return false;
}

static const char *hint_for(const json_error_t *problem, struct slice text)
{
    switch (json_error_code(problem)) {
    case json_error_numeric_overflow:
        return "A number may be no larger than 1.79e308.";
    case json_error_duplicate_key:
        return "Give each member of an object once.";
    case json_error_invalid_utf8:
        return "Encode it as UTF-8.";
    case json_error_stack_overflow:
        return "Nest arrays and objects less deeply.";
    case json_error_null_byte_in_key:
        return "A member's name cannot hold \\u0000.";
    default:
        break;
    }
    if (has_bare_quote(text, (size_t)problem->position))
        return "Inside a JSON string, write a quote as \\\". A query can take its text from params "
               "instead.";
    if (strstr(problem->text, "invalid escape"))
        return "Inside a JSON string, write a backslash as \\\\.";
    return "Check the brackets and commas, and put strings in double quotes.";
}

static enum bq_status explain(const json_error_t *problem, struct slice text, const char *what,
                              struct error *err)
{
    enum json_error_code code = json_error_code(problem);
    if (code == json_error_out_of_memory || !problem->text[0])
        return fail_no_memory(err);
    if (code == json_error_numeric_overflow)
        error_set(err, BQ_INVALID_VALUE, "A number is out of range: %s.", problem->text);
    else
        error_set(err, BQ_INVALID_REQUEST, "%s is not valid JSON: %s.", what, problem->text);
    error_hint(err, "%s", hint_for(problem, text));
    return error_at(err, (struct position){problem->line > 1 ? (uint64_t)problem->line : 1,
                                           problem->column > 1 ? (uint64_t)problem->column : 1});
}

/* JavaScript spells the float 1e20 as a whole number, which jansson will not read as one. This
 * gives an exponent to each whole number that is too big for int64. */
static void add_with_huge_numbers_as_floats(struct buffer *out, struct slice text)
{
    for (size_t at = 0, end; at < text.size; at = end) {
        end = at + 1;
        bool is_number = ascii_is_digit(text.data[at]) || text.data[at] == '-', is_whole = true;
        if (text.data[at] == '"')
            end = closing_quote(text, at) + 1;
        for (; is_number && end < text.size && ascii_is_alnum_or(text.data[end], ".+-"); end++)
            is_whole = is_whole && ascii_is_digit(text.data[end]);
        struct slice token = slice_after(slice_head(text, end), at);
        buffer_add(out, token);
        if (is_number && is_whole && !integer_parse(token, &(int64_t){0}))
            buffer_add(out, S("e0"));
    }
}

static enum bq_status load(struct slice text, const char *what, json_t **out, struct error *err)
{
    const size_t flags = JSON_DECODE_ANY | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL;
    json_error_t problem = {0};
    *out = json_load_guarded(text.data, text.size, flags, &problem);
    if (!*out && json_error_code(&problem) == json_error_numeric_overflow) {
        struct buffer respelt = {0};
        add_with_huge_numbers_as_floats(&respelt, text);
        problem = (json_error_t){0};
        if (!respelt.failed)
            *out = json_load_guarded(respelt.data, respelt.size, flags, &problem);
        buffer_free(&respelt);
    }
    return *out ? BQ_OK : explain(&problem, text, what, err);
}

enum bq_status request_parse_json(struct request *request, struct slice text, const char *what,
                                  json_t **out)
{
    static const struct slice byte_order_mark = {"\xEF\xBB\xBF", 3};
    if (slice_starts_with(text, byte_order_mark))
        text = slice_after(text, byte_order_mark.size);

    struct document *document = malloc(sizeof *document);
    if (!document)
        return fail_no_memory(&request->err);
    *document = (struct document){.api = request->exchange->api, .task.run = free_document};
    if (!arena_defer(&request->arena, release_document, document))
        return fail_no_memory(&request->err);
    TRY(charge(document, text, &request->err));

    TRY(load(text, what, &document->root, &request->err));
    *out = document->root;
    return BQ_OK;
}

enum bq_status request_body_json(struct request *request, json_t **out)
{
    struct exchange *exchange = request->exchange;
    if (!exchange->parsed_body) {
        struct slice text;
        TRY(request_body_bytes(request, &text));
        TRY(request_parse_json(request, text, "The body", &exchange->parsed_body));
    }
    *out = exchange->parsed_body;
    return BQ_OK;
}

enum bq_status request_parse_object(struct request *request)
{
    if (!request->body.size)
        return request_parse_json(request, S("{}"), "The body", &request->json);
    json_t *json;
    TRY(request_body_json(request, &json));
    if (!json_is_object(json)) {
        error_set(&request->err, BQ_INVALID_REQUEST, "The body must be a JSON object.");
        return error_hint(&request->err, "Write it as {\"name\": value, …}.");
    }
    request->json = json;
    return BQ_OK;
}
