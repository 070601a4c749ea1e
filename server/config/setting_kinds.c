#include "server/config/setting_kinds.h"

#include <math.h>

#include "base/ascii.h"
#include "base/choices.h"
#include "base/datetime.h"
#include "base/number.h"
#include "server/config/settings.h"

enum { MAX_COUNT = 1000000, MAX_STEPS = 2000000000, MAX_SECONDS = 365 * 24 * 60 * 60 };
enum { MAX_NAME_SIZE = 64, MAX_DEPTH = 1000 /* What a thread's stack is sure to hold. */ };

static bool parse_text(const char *text, void *field)
{
    *(const char **)field = text;
    return *text != '\0';
}

static bool parse_optional_text(const char *text, void *field)
{
    *(const char **)field = *text ? text : NULL;
    return true;
}

static bool parse_name(const char *text, void *field)
{
    for (const char *c = text; *c; c++)
        if (!ascii_is_alnum_or(*c, "-_"))
            return false;
    return strlen(text) <= MAX_NAME_SIZE && parse_text(text, field);
}

/* A browser sends scheme://host[:port] and nothing more, so anything else would never match. */
static bool is_origin(struct slice text)
{
    struct slice scheme, rest;
    if (!slice_split(text, ':', &scheme, &rest) || !scheme.size || rest.size < 3 ||
        !slice_starts_with(rest, S("//")))
        return false;
    for (size_t i = 2; i < rest.size; i++)
        if (!ascii_is_alnum_or(rest.data[i], ".-_:[]"))
            return false;
    return true;
}

static bool parse_origins(const char *text, void *field)
{
    for (struct slice list = slice_of(text), origin; choices_next(&list, &origin);)
        if (!slice_equal(origin, S("*")) && !is_origin(origin))
            return false;
    *(const char **)field = text;
    return true;
}

static bool parse_switch(const char *text, void *field)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (slice_equal_caseless(slice_of(text), slice_of(words[i]))) {
            *(bool *)field = i % 2;
            return true;
        }
    }
    return false;
}

static bool parse_up_to(int64_t most, const char *text, void *field)
{
    int64_t count;
    if (!integer_parse(slice_of(text), &count) || count < 1 || count > most)
        return false;
    *(unsigned *)field = (unsigned)count;
    return true;
}

static bool parse_count(const char *text, void *field)
{
    return parse_up_to(MAX_COUNT, text, field);
}

static bool parse_depth(const char *text, void *field)
{
    return parse_up_to(MAX_DEPTH, text, field);
}

static bool parse_steps(const char *text, void *field)
{
    return parse_up_to(MAX_STEPS, text, field);
}

static bool parse_size(const char *text, void *field)
{
    static const char *const units[] = {"", "KiB", "MiB", "GiB", "TiB"};
    if (strcmp(text, "unlimited") == 0) {
        *(uint64_t *)field = INT64_MAX;
        return true;
    }
    struct slice unit = slice_of(text);
    int64_t number;
    if (!integer_parse(take_digits(&unit), &number) || number < 1)
        return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (slice_equal_caseless(slice_trim(unit), slice_of(units[i])) &&
            number <= INT64_MAX >> (10 * i)) {
            *(uint64_t *)field = (uint64_t)number << (10 * i);
            return true;
        }
    }
    return false;
}

/* It rounds up, so that a very short time does not turn into 0, which is no limit. */
static bool parse_seconds(const char *text, void *field)
{
    double seconds;
    if (!float_parse(slice_of(text), &seconds) || seconds < 0 || seconds > MAX_SECONDS)
        return false;
    *(int64_t *)field = (int64_t)ceil(seconds * 1000);
    return true;
}

static bool parse_period(const char *text, void *field)
{
    return parse_seconds(text, field) && *(int64_t *)field >= 1000;
}

/* 0 is refused: it could as well mean none as no limit. */
static bool parse_retention(const char *text, void *field)
{
    int64_t *seconds = field;
    struct error ignored;
    *seconds = 0;
    return slice_equal_caseless(slice_of(text), S("forever")) ||
           (duration_parse(slice_of(text), seconds, &ignored) == BQ_OK && *seconds > 0 &&
            *seconds <= INT64_C(1000) * MAX_SECONDS);
}

static bool parse_log_format(const char *text, void *field)
{
    bool is_json = slice_equal_caseless(slice_of(text), S("json"));
    *(enum log_format *)field = is_json ? LOG_JSON : LOG_TEXT;
    return is_json || slice_equal_caseless(slice_of(text), S("text"));
}

const struct setting_kind setting_path = {
    .placeholder = "PATH", .advice = "Give a path.", .parse = parse_text};
const struct setting_kind setting_text = {
    .placeholder = "TEXT", .advice = "Give any text.", .parse = parse_optional_text};
const struct setting_kind setting_file = {
    .placeholder = "PATH", .advice = "Give a path.", .parse = parse_optional_text};
const struct setting_kind setting_name = {.placeholder = "NAME",
                                          .advice = "Give up to 64 letters, digits, - and _.",
                                          .parse = parse_name};
/* They are checked where they are used, since a refusal here would print any password in them. */
const struct setting_kind setting_urls = {.placeholder = "URL,...",
                                          .advice = "Give URLs like nats://10.0.0.1:4222.",
                                          .is_list = true,
                                          .parse = parse_optional_text};
const struct setting_kind setting_address = {
    .placeholder = "HOST:PORT", .advice = "Write it like 127.0.0.1:8420.", .parse = parse_text};
const struct setting_kind setting_origins = {
    .placeholder = "ORIGIN,...",
    .advice = "Give *, or origins like https://app.example.org, with no path and no last slash.",
    .is_list = true,
    .parse = parse_origins};
const struct setting_kind setting_switch = {.advice = "Give true or false.", .parse = parse_switch};
const struct setting_kind setting_count = {
    .placeholder = "N", .advice = "Give a whole number from 1 to 1000000.", .parse = parse_count};
const struct setting_kind setting_depth = {
    .placeholder = "N", .advice = "Give a whole number from 1 to 1000.", .parse = parse_depth};
const struct setting_kind setting_steps = {.placeholder = "N",
                                           .advice = "Give a whole number from 1 to 2000000000.",
                                           .parse = parse_steps};
const struct setting_kind setting_size = {
    .placeholder = "SIZE",
    .advice = "Give a whole number above 0, of bytes, KiB, MiB, GiB or TiB; or \"unlimited\".",
    .parse = parse_size};
const struct setting_kind setting_seconds = {
    .placeholder = "SECONDS",
    .advice = "Give a number of seconds, such as 30 or 0.5, with no unit.",
    .parse = parse_seconds};
const struct setting_kind setting_period = {
    .placeholder = "SECONDS",
    .advice = "Give a number of seconds, 1 at least, with no unit.",
    .parse = parse_period};
const struct setting_kind setting_log_format = {
    .placeholder = "text|json", .advice = "Give text or json.", .parse = parse_log_format};
const struct setting_kind setting_retention = {
    .placeholder = "DURATION",
    .advice = "Give a duration above 0, such as 30d, 90s or PT12H; or \"forever\".",
    .parse = parse_retention};
