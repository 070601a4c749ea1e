#include "server/api/url.h"

#include "base/ascii.h"
#include "base/choices.h"
#include "base/unicode.h"
#include "server/formats/fields.h"

/* -1 for anything else. */
static int hex_digit_at(struct slice text, size_t at)
{
    char c = at < text.size ? ascii_lower(text.data[at]) : '\0';
    if (ascii_is_digit(c))
        return c - '0';
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

static enum bq_status decode(struct slice *text, char plus, struct arena *arena, struct error *err)
{
    char *decoded = arena_alloc(arena, text->size + 1);
    if (!decoded)
        return fail_no_memory(err);
    size_t size = 0;
    for (size_t at = 0; at < text->size; at++) {
        char c = text->data[at];
        if (c != '%') {
            decoded[size++] = c == '+' ? plus : c;
            continue;
        }
        int high = hex_digit_at(*text, at + 1);
        int low = hex_digit_at(*text, at + 2);
        if (high < 0 || low < 0) {
            error_set(err, BQ_INVALID_REQUEST, "In the URL, \"%.*s\" is not a percent-escape.",
                      SLICE_ARGS(slice_head(slice_after(*text, at), 3)));
            return error_hint(err, "Write a percent sign as %%25.");
        }
        decoded[size++] = (char)(high << 4 | low);
        at += 2;
    }
    decoded[size] = '\0';
    *text = (struct slice){decoded, size};
    return BQ_OK;
}

enum bq_status url_decode_segment(struct slice *segment, struct arena *arena, struct error *err)
{
    return decode(segment, '+', arena, err);
}

/* A route with no parameters of its own is most often one that takes its fields as JSON. */
static enum bq_status refuse_unknown(struct slice name, struct slice known, struct error *err)
{
    struct slice rest = known, first;
    bool has_own = choices_next(&rest, &first) && !slice_equal(first, S("min_revision"));
    error_set(err, BQ_INVALID_REQUEST, "There is no parameter \"%.*s\".", SHOWN(name));
    if (has_own || choices_nearest(known, name).size)
        return hint_at_field(known, name, "parameters", err);
    return error_hint(err, "This route takes %s in its URL. Any fields go in its JSON body.",
                      known.size ? "only min_revision" : "nothing");
}

static enum bq_status check_parameter(struct parameter parameter, struct slice known,
                                      bool is_repeat, struct error *err)
{
    if (!choices_include(known, parameter.name))
        return refuse_unknown(parameter.name, known, err);
    if (is_repeat && !choices_include(S(LIST_PARAMETERS), parameter.name)) {
        error_set(err, BQ_INVALID_REQUEST, "The parameter \"%s\" is given more than once.",
                  parameter.name.data);
        return error_hint(err, "Give it once. The items of a list are separated by commas.");
    }
    if (!utf8_is_valid(parameter.value)) {
        error_set(err, BQ_INVALID_REQUEST, "The parameter \"%s\" is not valid UTF-8.",
                  parameter.name.data);
        return error_hint(err, "Encode the text as UTF-8 before percent-encoding it.");
    }
    return BQ_OK;
}

/* Generated clients send a list as one parameter for each item. `room` is made once, big enough. */
static enum bq_status add_item(struct slice *list, struct slice item, char **room, size_t room_size,
                               struct arena *arena, struct error *err)
{
    if (!*room) {
        *room = arena_array(arena, room_size, 1);
        if (!*room)
            return fail_no_memory(err);
        list->data = memcpy(*room, list->data, list->size);
    }
    (*room)[list->size] = ',';
    memcpy(*room + list->size + 1, item.data, item.size);
    list->size += 1 + item.size;
    return BQ_OK;
}

enum bq_status url_decode_query(struct slice query, struct slice known, struct arena *arena,
                                const struct parameter **out, size_t *count, struct error *err)
{
    size_t known_count = 0;
    for (struct slice rest = known, name; choices_next(&rest, &name);)
        known_count++;
    struct parameter *parameters = arena_array(arena, known_count, sizeof *parameters);
    char **rooms = arena_array(arena, known_count, sizeof *rooms);
    if (!parameters || !rooms)
        return fail_no_memory(err);

    size_t found = 0, whole_size = query.size;
    while (query.size) {
        struct slice pair;
        struct parameter parameter;
        slice_split(query, '&', &pair, &query);
        if (!pair.size)
            continue;
        slice_split(pair, '=', &parameter.name, &parameter.value);
        TRY(decode(&parameter.name, ' ', arena, err));
        TRY(decode(&parameter.value, ' ', arena, err));
        size_t at = 0;
        while (at < found && !slice_equal(parameters[at].name, parameter.name))
            at++;
        TRY(check_parameter(parameter, known, at < found, err));
        if (at < found)
            TRY(add_item(&parameters[at].value, parameter.value, &rooms[at], whole_size, arena,
                         err));
        else
            parameters[found++] = parameter;
    }
    *out = parameters;
    *count = found;
    return BQ_OK;
}
