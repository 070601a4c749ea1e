/* The reader of RDF comes to an end on any text, and drops no part of N-Quads in silence. What serd
 * does after a mistake differs between its versions, so these try every short text. */
#include "tests/unit/unit.h"

#include <sys/resource.h>

#include "server/formats/rdf_reader.h"

#define LINE "<u:s> <u:p> <u:o> .\n"

struct outcome {
    enum bq_status status;
    struct error err;
    struct slice unread;
    unsigned quads;
};

static enum bq_status give_all(void *context, struct slice *out)
{
    struct outcome *outcome = context;
    *out = outcome->unread;
    outcome->unread = S("");
    return BQ_OK;
}

static enum bq_status ignore_prefix(void *context, struct slice name, struct slice iri)
{
    (void)context, (void)name, (void)iri;
    return BQ_OK;
}

static enum bq_status count_quad(void *context, const struct rdf_quad *quad)
{
    (void)quad;
    ((struct outcome *)context)->quads++;
    return BQ_OK;
}

static struct outcome read_text(enum rdf_syntax syntax, struct slice text)
{
    struct outcome outcome = {.unread = text};
    struct rdf_reading reading = {syntax,        10,         S("b"),  give_all,
                                  ignore_prefix, count_quad, &outcome};
    outcome.status = rdf_read(&reading, &outcome.err);
    return outcome;
}

/* Reads N-Quads that has the byte between a first statement's text and a second statement. */
static struct outcome read_around(const char *before, int byte)
{
    struct buffer text = {0};
    buffer_add(&text, slice_of(before));
    buffer_add_char(&text, (char)byte);
    buffer_add(&text, S("\n" LINE));
    struct outcome outcome = read_text(RDF_NQUADS, buffer_slice(&text));
    buffer_free(&text);
    return outcome;
}

static void only_space_or_a_comment_may_follow_a_statement(void **state)
{
    (void)state;
    static const char *const statements[] = {
        "<u:s> <u:p> <u:o> .",       "<u:s> <u:p> <u:o> <u:g> . ", "<u:s> <u:p> _:o.",
        "<u:s> <u:p> \"^^\"@en.",    "_:s <u:p> \"\"^^<u:t>.",     "<u:s> <u:p> <u:o> _:g .",
        "<u:s> <u:p> <u:o> . #\";\r"};
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        for (int byte = 0; byte < 256; byte++) {
            struct outcome outcome = read_around(statements[i], byte);
            bool is_valid = byte && strchr(" \t\r\n#", byte);
            if (outcome.status != (is_valid ? BQ_OK : BQ_SYNTAX_ERROR))
                fail_msg("%s then byte %d gives status %d", statements[i], byte, outcome.status);
            assert_true(!is_valid || outcome.quads == 2);
        }
}

static void a_comment_may_hold_any_byte(void **state)
{
    (void)state;
    for (int byte = 0; byte < 256; byte++) {
        struct outcome outcome = read_around(LINE "# ^^", byte);
        assert_int_equal(outcome.status, BQ_OK);
        assert_int_equal(outcome.quads, 2);
    }
}

static void a_datatype_must_be_an_iri(void **state)
{
    (void)state;
    for (int byte = 0; byte < 256; byte++) {
        struct outcome outcome = read_around(LINE "<u:s> <u:p> \"a\"^^", byte);
        assert_int_equal(outcome.status, BQ_SYNTAX_ERROR);
        assert_int_equal(outcome.quads, 1);
    }
}

static void every_short_text_is_read_or_refused(void **state)
{
    (void)state;
    static const char *const starts[] = {"", "<u:s> <u:p> ", "<u:s> <u:p> \"a\"", "{ [ <u:p> ("};
    const struct slice pieces[] = {S("<u:a>"), S("_:b"), S("\"c\""), S("^^"), S("@e"), S("."),
                                   S(" "),     S("\n"),  S("#"),     S("\0"), S(";"),  S("junk"),
                                   S(":"),     S("5"),   S("["),     S("]"),  S("("),  S(")"),
                                   S("{"),     S("}"),   S("\\"),    S("\"")};
    const size_t count = COUNT_OF(pieces);
    struct buffer text = {0};
    for (size_t number = 0; number < count * count * count * COUNT_OF(starts); number++) {
        buffer_clear(&text);
        buffer_add(&text, slice_of(starts[number % COUNT_OF(starts)]));
        for (size_t i = 0, rest = number / COUNT_OF(starts); i < 3; i++, rest /= count)
            buffer_add(&text, pieces[rest % count]);
        buffer_add(&text, S("\n" LINE));
        for (enum rdf_syntax syntax = RDF_NQUADS; syntax <= RDF_TRIG; syntax++) {
            struct outcome outcome = read_text(syntax, buffer_slice(&text));
            if (outcome.status == BQ_OK ? !outcome.quads : !outcome.err.position.line)
                fail_msg("syntax %d: %.*s", syntax, SLICE_ARGS(buffer_slice(&text)));
        }
    }
    buffer_free(&text);
}

int main(void)
{
    /* A loop in serd must fail the test before it takes the machine's memory. AddressSanitizer
     * cannot run under this limit, so meson.build gives it one of its own. */
#ifndef __SANITIZE_ADDRESS__
    if (setrlimit(RLIMIT_DATA, &(struct rlimit){256 << 20, 256 << 20}) != 0)
        return 1;
#endif
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_space_or_a_comment_may_follow_a_statement),
        cmocka_unit_test(a_comment_may_hold_any_byte),
        cmocka_unit_test(a_datatype_must_be_an_iri),
        cmocka_unit_test(every_short_text_is_read_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
