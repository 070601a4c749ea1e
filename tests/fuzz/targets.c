/* The fuzz targets. FUZZ_TARGET chooses one, and seeds/ has a file of the same name for each. */
#include <stdio.h>
#include <stdlib.h>

#include "base/json_text.h"
#include "base/unicode.h"
#include "bfql/syntax/syntax.h"
#include "server/formats/rdf_reader.h"
#include "storage/model/type.h"
#include "tests/fuzz/service.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void expect(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "Expected that %s.\n", what);
    abort();
}

static void expect_clear_error(const struct error *err)
{
    expect(err->detail[0] && utf8_is_valid(slice_of(err->detail)) &&
               utf8_is_valid(slice_of(err->hint)),
           "an error has words, in UTF-8");
}

/* Whatever is taken as a value prints as a spelling of that same value. */
static void fuzz_values(struct slice input, const char *unused)
{
    (void)unused;
    for (enum value_type type = 0; type < TYPE_COUNT; type++) {
        struct arena arena = {0};
        struct buffer printed = {0};
        struct value value, again;
        struct error err;
        if (type == TYPE_BINARY) {
            if (mime_check(input, &err) == BQ_OK)
                expect(!memchr(input.data, '\n', input.size), "a MIME type fits on a line");
        } else if (value_parse(type, input, &arena, &value, &err) == BQ_OK) {
            value_print(&printed, type, value);
            expect(value_parse(type, buffer_slice(&printed), &arena, &again, &err) == BQ_OK &&
                       value_compare(type, value, again) == 0,
                   "a printed value reads back the same");
        } else {
            expect_clear_error(&err);
        }
        buffer_free(&printed);
        arena_free(&arena);
    }
    if (!utf8_is_valid(input))
        return;
    struct buffer folded = {0};
    unicode_fold(&folded, input);
    expect(utf8_is_valid(buffer_slice(&folded)), "folded text is UTF-8");
    buffer_free(&folded);
}

/* `request` is a route, a space, and a body with an @ after a colon wherever the query goes. */
static void fuzz_query(struct slice input, const char *request)
{
    struct slice route, rest;
    slice_split(slice_of(request), ' ', &route, &rest);
    struct buffer body = {0};
    for (size_t i = 0; i < rest.size; i++) {
        if (i && rest.data[i - 1] == ':' && rest.data[i] == '@')
            json_add_string(&body, slice_head(input, utf8_valid_size(input)));
        else
            buffer_add_char(&body, rest.data[i]);
    }
    service_request("POST", route, buffer_slice(&body));
    buffer_free(&body);
}

static bool parses(unsigned options, struct slice input)
{
    struct arena arena = {0};
    struct syntax *syntax;
    struct error err;
    bool parsed = syntax_parse_as(options, input, 200, &arena, &syntax, &err) == BQ_OK;
    if (!parsed) {
        expect_clear_error(&err);
        expect(err.position.line && err.position.column, "a syntax error has a position");
    }
    arena_free(&arena);
    return parsed;
}

#define PARAMS "\"params\":{\"n\":3,\"s\":\"1\",\"l\":[1,\"2\"]},"

/* Each place in a request that takes BFQL. Revision 19 is the one before object 3 was written. */
static const struct {
    unsigned options;
    const char *request;
} bfql_places[] = {
    {0, "/v1/select {" PARAMS "\"explain\":true,\"where\":@}"},
    {0, "/v1/select {" PARAMS "\"at\":19,\"select\":[\"*/i\"],\"where\":@,"
        "\"expand\":{\"x\":{\"from\":\"t/link\",\"where\":@}}}"},
    {PARSE_EXPRESSION, "/v1/select {" PARAMS "\"compute\":{\"x\":@},\"order_by\":[\"-x\"],"
                       "\"limit\":2,\"expand\":{\"t/link\":{\"compute\":{\"x\":@}}}}"},
    {PARSE_EXPRESSION, "/v1/aggregate {" PARAMS "\"group_by\":{\"x\":@},\"limit\":1,"
                       "\"compute\":{\"n\":\"count(*)\"}}"},
    {PARSE_EXPRESSION, "/v1/aggregate {" PARAMS "\"group_by\":{\"b\":\"t/b\"},\"explain\":true,"
                       "\"compute\":{\"x\":@},\"order_by\":[\"x\"]}"},
    {PARSE_NAMES, "/v1/aggregate {" PARAMS "\"group_by\":{\"s\":\"t/s\",\"when\":\"t/when\"},"
                  "\"compute\":{\"n\":\"count(*)\",\"x\":\"avg(*/i)\"},\"having\":@}"},
};

/* The parser alone is much quicker, so the input goes only to the places where it parses. */
static void fuzz_bfql(struct slice input, const char *unused)
{
    (void)unused;
    for (size_t i = 0; i < COUNT_OF(bfql_places); i++)
        if (parses(bfql_places[i].options, input))
            fuzz_query(input, bfql_places[i].request);
}

/* The first line holds the parameters, and the rest is the file. */
static void fuzz_import(struct slice input, const char *route)
{
    struct slice parameters, file;
    slice_split(input, '\n', &parameters, &file);
    struct buffer target = {0};
    buffer_add(&target, slice_of(route));
    for (size_t i = 0; i < parameters.size; i++)
        buffer_add_char(&target, parameters.data[i] > ' ' ? parameters.data[i] : '+');
    service_request("POST", buffer_slice(&target), file);
    buffer_free(&target);
}

static enum bq_status give_input(void *input, struct slice *out)
{
    struct slice *rest = input;
    *out = slice_head(*rest, 7);
    *rest = slice_after(*rest, 7);
    return BQ_OK;
}

static enum bq_status ignore_prefix(void *context, struct slice name, struct slice iri)
{
    (void)context, (void)name, (void)iri;
    return BQ_OK;
}

static enum bq_status expect_whole_quad(void *context, const struct rdf_quad *quad)
{
    (void)context;
    expect(quad->object.kind != TERM_DEFAULT_GRAPH, "a statement has an object");
    return BQ_OK;
}

/* The first byte chooses the syntax. What the reader takes goes on to the server. */
static void fuzz_rdf(struct slice input, const char *route)
{
    static const char *const names[] = {"nquads", "ntriples", "turtle", "trig"};
    enum rdf_syntax syntax = input.size ? input.data[0] & 3 : 0;
    struct slice file = slice_after(input, 1), rest = file;
    struct error err;
    if (rdf_read(&(struct rdf_reading){syntax, 200, S("b"), give_input, ignore_prefix,
                                       expect_whole_quad, &rest},
                 &err) != BQ_OK) {
        expect_clear_error(&err);
        expect(err.position.line, "an error has a line");
        return;
    }
    char target[80];
    snprintf(target, sizeof target, "%s%s", route, names[syntax]);
    service_request("POST", slice_of(target), file);
}

/* Lines may end as they do in the seeds, and a ~ stands for the headers that every request needs.
 */
static void fuzz_http(struct slice input, const char *unused)
{
    (void)unused;
    if (memmem(input.data, input.size, "webhook", 7)) /* The server would call what it is told. */
        return;
    struct buffer bytes = {0};
    for (size_t i = 0; i < input.size; i++) {
        if (input.data[i] == '~')
            buffer_add(&bytes, S("Host: fuzz\r\nAuthorization: Bearer " FUZZ_TOKEN));
        else if (input.data[i] == '\n')
            buffer_add(&bytes, S("\r\n"));
        else
            buffer_add_char(&bytes, input.data[i] == '\v' ? '\n' : input.data[i]);
    }
    service_send_raw(buffer_slice(&bytes));
    buffer_free(&bytes);
}

static const struct {
    const char *name;
    void (*run)(struct slice input, const char *argument);
    const char *argument;
} targets[] = {
    {"values", fuzz_values},
    {"http", fuzz_http},
    {"import", fuzz_import, "/v1/import?"},
    {"rdf", fuzz_rdf, "/v1/import?create_tags=true&dry_run=true&format="},
    {"bfql", fuzz_bfql},
    {"tableql", fuzz_query,
     "/v1/select {\"explain\":true,\"lang\":\"tableql\",\"namespace\":\"t\",\"where\":@}"},
    {"paths", fuzz_query, "/v1/paths {\"query\":@}"},
    {"quads", fuzz_query, "/v1/quads {\"query\":@}"},
    {"versa", fuzz_query,
     "/v1/versa "
     "{\"variables\":{\"q\":\"map($q,.)\",\"l\":[1,[true],{\"@id\":\"1\"}]},\"query\":@}"},
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *name = getenv("FUZZ_TARGET");
    size_t i = 0;
    while (name && i < COUNT_OF(targets) && strcmp(name, targets[i].name) != 0)
        i++;
    expect(name && i < COUNT_OF(targets), "FUZZ_TARGET names a target");
    targets[i].run((struct slice){(const char *)data, size}, targets[i].argument);
    return 0;
}
