/* literal.c: from the spelling of a literal to its value. */
#include <float.h>
#include <stdio.h>

#include "base/ascii.h"
#include "base/datetime.h"
#include "base/number.h"
#include "bfql/syntax/parser.h"
#include "storage/model/type.h"

static const struct {
    const char *name;
    bool is_value;
    enum value_type type;
} kinds[LITERAL_KIND_COUNT] = {
    [LITERAL_STRING] = {"a string", true, TYPE_STRING},
    [LITERAL_INTEGER] = {"a number", true, TYPE_INTEGER},
    [LITERAL_FLOAT] = {"a number", true, TYPE_FLOAT},
    [LITERAL_BOOLEAN] = {"true or false", true, TYPE_BOOLEAN},
    [LITERAL_DATETIME] = {"a datetime", true, TYPE_DATETIME},
    [LITERAL_DURATION] = {"a duration", true, TYPE_DURATION},
    [LITERAL_MIME] = {"a MIME type", true, TYPE_BINARY},
    [LITERAL_PARAMETER] = {"a parameter"},
    [LITERAL_LIST] = {"a list"},
};

const char *literal_kind_name(enum literal_kind kind)
{
    return kinds[kind].name;
}

bool literal_type(enum literal_kind kind, enum value_type *out)
{
    *out = kinds[kind].type;
    return kinds[kind].is_value;
}

/* A regex has its own use for `\\`, so there it stays. */
static enum bq_status read_string(struct literal *literal, bool is_regex, struct arena *arena,
                                  struct error *err)
{
    struct slice quoted = {literal->spelling.data + 1, literal->spelling.size - 2};
    literal->text = quoted;
    if (!memchr(quoted.data, '\\', quoted.size))
        return BQ_OK;
    char *text = arena_alloc(arena, quoted.size);
    if (!text)
        return fail_no_memory(err);
    size_t size = 0;
    for (size_t at = 0; at < quoted.size; at++) {
        if (quoted.data[at] == '\\') {
            char escaped = quoted.data[++at];
            if (escaped != '"' && (escaped != '\\' || is_regex))
                text[size++] = '\\';
        }
        text[size++] = quoted.data[at];
    }
    literal->text = (struct slice){text, size};
    return BQ_OK;
}

/* Keeps what a comparison needs of a whole number that is too big for int64. */
static void read_huge_integer(struct literal *literal)
{
    struct slice digits = literal->spelling;
    int sign = take_sign(&digits) ? -1 : 1;
    while (take_char(&digits, '0'))
        continue;
    double nearest;
    if (!float_parse(digits, &nearest))
        nearest = DBL_MAX;

    char exact[DBL_MAX_10_EXP + 2];
    snprintf(exact, sizeof exact, "%.0f", nearest);
    size_t size = strlen(exact);
    int order = digits.size == size  ? memcmp(digits.data, exact, size)
                : digits.size > size ? 1
                                     : -1;
    literal->kind = LITERAL_FLOAT;
    literal->real = sign * nearest;
    literal->excess = sign * ((order > 0) - (order < 0));
}

static enum bq_status read_float(struct literal *literal, struct error *err)
{
    struct value value;
    TRY(value_parse(TYPE_FLOAT, literal->spelling, NULL, &value, err));
    literal->real = value.real;
    return BQ_OK;
}

bool literal_as_mime(struct literal *literal, struct slice text)
{
    struct slice type, subtype;
    if (slice_equal_caseless(slice_head(text, S(MIME_PREFIX).size), S(MIME_PREFIX)))
        text = slice_after(text, S(MIME_PREFIX).size);
    literal->kind = LITERAL_MIME;
    literal->text = mime_essence(text);
    return slice_split(literal->text, '/', &type, &subtype) && mime_is_name(type) &&
           (mime_is_name(subtype) || slice_equal(subtype, S("*")));
}

static enum bq_status read_mime(struct literal *literal, struct error *err)
{
    if (literal_as_mime(literal, literal->spelling))
        return BQ_OK;
    error_set(err, BQ_SYNTAX_ERROR, "Expected type/subtype in %.*s.", SHOWN(literal->spelling));
    return error_hint(err, "Write mime:audio/mpeg, with no spaces or quotes, or mime:audio/* for "
                           "any subtype. To match every type, use `has`.");
}

enum bq_status literal_read(struct literal *literal, bool is_regex, struct arena *arena,
                            struct error *err)
{
    switch (literal->kind) {
    case LITERAL_STRING:
        return read_string(literal, is_regex, arena, err);
    case LITERAL_INTEGER:
        if (!integer_parse(literal->spelling, &literal->integer))
            read_huge_integer(literal);
        break;
    case LITERAL_FLOAT:
        return read_float(literal, err);
    case LITERAL_BOOLEAN:
        literal->integer = slice_equal_caseless(literal->spelling, S("true"));
        break;
    case LITERAL_DATETIME:
        return datetime_parse(literal->spelling, &literal->integer, err);
    case LITERAL_DURATION:
        return duration_parse(literal->spelling, &literal->integer, err);
    case LITERAL_MIME:
        return read_mime(literal, err);
    case LITERAL_PARAMETER:
        literal->text = slice_after(literal->spelling, 1);
        break;
    case LITERAL_LIST:
    case LITERAL_KIND_COUNT:
        break;
    }
    return BQ_OK;
}
