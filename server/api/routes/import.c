/* import.c: reads the parameters of /v1/import. The work is done in server/import/. */
#include "server/import/import.h"

#include "base/ascii.h"
#include "base/choices.h"
#include "base/number.h"
#include "base/sort.h"
#include "server/api/routes/handlers.h"

static enum bq_status refuse(struct request *request, const char *name, const char *hint)
{
    error_set(&request->err, BQ_INVALID_REQUEST, "The parameter \"%s\" cannot be \"%.*s\".", name,
              SHOWN(request_parameter(request, name)));
    return error_hint(&request->err, "%s", hint);
}

/* A word that a parameter takes, and what it stands for. A list of them ends with a NULL word. */
struct keyword {
    const char *word;
    int meaning;
};

static const struct keyword decimal_marks[] = {
    {"point", MARK_POINT}, {".", MARK_POINT}, {"comma", MARK_COMMA}, {",", MARK_COMMA}, {0}};
static const struct keyword date_orders[] = {
    {"dmy", ORDER_DMY}, {"mdy", ORDER_MDY}, {"ymd", ORDER_YMD}, {0}};
static const struct keyword separators[] = {
    {"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"pipe", '|'}, {0}};

/* Gives NOT_GIVEN for a text that is none of the words. */
static int meaning_of(const struct keyword *keywords, struct slice text)
{
    for (; keywords->word; keywords++)
        if (slice_equal(text, slice_of(keywords->word)))
            return keywords->meaning;
    return NOT_GIVEN;
}

/* Leaves 0 if it is absent. */
static bool read_count(struct slice text, int64_t most, int64_t *out)
{
    *out = 0;
    return !text.data || (integer_parse(text, out) && *out >= 1 && *out <= most);
}

static enum bq_status read_conventions(struct request *request, struct import_options *out)
{
    struct slice decimal = request_parameter(request, "decimal");
    out->decimal = meaning_of(decimal_marks, decimal);
    if (decimal.data && out->decimal == NOT_GIVEN)
        return refuse(request, "decimal", "Write decimal=point or decimal=comma.");

    struct slice order = request_parameter(request, "date_order");
    out->date_order = meaning_of(date_orders, order);
    if (order.data && out->date_order == NOT_GIVEN)
        return refuse(request, "date_order", "Write dmy, mdy or ymd.");

    int64_t year;
    if (!read_count(request_parameter(request, "years_from"), 9900, &year))
        return refuse(request, "years_from", "Give a year from 1 to 9900, such as 1950.");
    out->years_from = (int)year;
    return BQ_OK;
}

static enum bq_status read_separator(struct request *request, char *out)
{
    struct slice text = request_parameter(request, "separator");
    int named = meaning_of(separators, text);
    *out = (char)(named != NOT_GIVEN ? named : text.size == 1 ? text.data[0] : '\0');
    if (!text.data || (!(*out & 0x80) && !ascii_is_alnum_or(*out, "\" \r\n") && *out))
        return BQ_OK;
    return refuse(request, "separator", "Write comma, semicolon, tab, pipe, or one ASCII sign.");
}

static enum bq_status read_skipped_lines(struct request *request, struct import_options *out)
{
    struct slice list = request_parameter(request, "skip"), text;
    if (!list.data)
        return BQ_OK;
    uint64_t *lines = arena_array(&request->arena, list.size, sizeof *lines);
    if (!lines)
        return fail_no_memory(&request->err);
    out->skipped_lines = lines;
    if (slice_equal(list, S("none")))
        return BQ_OK;
    for (int64_t line; choices_next(&list, &text); lines[out->skipped_count++] = (uint64_t)line)
        if (!read_count(text, INT64_MAX, &line))
            return refuse(request, "skip", "Give the lines that rows start on, as in skip=2,105.");
    return sort_numbers(lines, out->skipped_count, 0) ? BQ_OK : fail_no_memory(&request->err);
}

static enum bq_status read_table_options(struct request *request, struct import_options *out)
{
    int64_t header;
    if (!read_count(request_parameter(request, "header"), INT64_MAX, &header))
        return refuse(request, "header", "Give the line that the header is on, counting from 1.");
    out->header = (uint64_t)header;
    out->nulls = request_parameter(request, "null");
    TRY(read_separator(request, &out->separator));
    TRY(read_skipped_lines(request, out));
    TRY(request_flag(request, "quotes", &out->quotes));
    out->quotes |= !request_parameter(request, "quotes").data;
    TRY(request_flag(request, "ragged", &out->ragged));
    return request_flag(request, "guard", &out->guard);
}

static enum bq_status read_options(struct request *request, struct import_options *out)
{
    struct slice id = request_parameter(request, "id");
    *out = (struct import_options){.format = request_parameter(request, "format"),
                                   .media_type = request_header(request, "Content-Type"),
                                   .encoding = request_parameter(request, "encoding"),
                                   .id = id.data ? id : S("id"),
                                   .namespace_name = request_parameter(request, "namespace"),
                                   .types = request_parameter(request, "types")};
    if (slice_equal_caseless(mime_essence(out->media_type), S("multipart/form-data"))) {
        error_set(&request->err, BQ_INVALID_REQUEST, "The body is a form, not a file.");
        return error_hint(&request->err, "Send the file itself, as curl --data-binary @FILE does.");
    }
    TRY(request_flag(request, "create_tags", &out->create_tags));
    TRY(request_flag(request, "dry_run", &out->dry_run));
    TRY(request_flag(request, "describe", &out->describe));
    TRY(read_conventions(request, out));
    return read_table_options(request, out);
}

enum bq_status admit_import(struct request *request, struct view *view, uint64_t *max_body)
{
    struct import_options options;
    (void)view;
    *max_body = request->settings->max_import_bytes;
    TRY(read_options(request, &options));
    return import_check_options(&options, &request->err);
}

enum bq_status handle_import(struct request *request)
{
    struct import_request import = {request->store, request->settings, request->caller,
                                    &request->deadline, request->body};
    TRY(read_options(request, &import.options));
    deadline_start(&request->deadline, 0); /* A file of any size takes as long as it takes. */
    return import_run(&import, &request->reply.body, &request->err);
}
