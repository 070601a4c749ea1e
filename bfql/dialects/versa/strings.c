/* strings.c: the functions of strings. Their indexes count characters. */
#include "base/unicode.h"
#include "bfql/dialects/versa/functions.h"
#include "bfql/expression/regex.h"

enum { STEPS_IN_COMPILING = 1000, BYTES_FOLDED_IN_STEP = 4 };

static size_t count_characters(struct slice text)
{
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += (text.data[i] & 0xC0) != 0x80;
    return count;
}

static size_t size_of_characters(struct slice text, double count)
{
    size_t size = 0;
    for (size_t left = clamp_index(count, text.size); left && size < text.size; left--)
        utf8_next(text, &size);
    return size;
}

static const char *find_text(struct slice text, struct slice part)
{
    return part.size ? memmem(text.data, text.size, part.data, part.size) : text.data;
}

enum bq_status call_concat(struct versa *versa, const struct versa_call *call,
                           struct versa_value *out)
{
    const struct versa_value *items = call->arguments;
    size_t count = call->count, size = 0;
    if (call->syntax->first->implied && versa_is_collection(call->context)) {
        items = call->context.items;
        count = call->context.size;
    }
    struct slice *parts = versa_alloc(versa, count, sizeof *parts);
    if (!parts)
        return versa->err->status;
    for (size_t i = 0; i < count; size += parts[i++].size)
        TRY(versa_to_text(versa, items[i], &parts[i]));
    char *end = versa_alloc(versa, size, 1);
    if (!end)
        return versa->err->status;
    *out = versa_string((struct slice){end, size});
    for (size_t i = 0; i < count; i++)
        end = mempcpy(end, parts[i].data, parts[i].size);
    return BQ_OK;
}

enum bq_status call_starts_with(struct versa *versa, const struct versa_call *call,
                                struct versa_value *out)
{
    (void)versa;
    *out = versa_boolean(
        slice_starts_with(versa_text(call->arguments[0]), versa_text(call->arguments[1])));
    return BQ_OK;
}

enum bq_status call_contains(struct versa *versa, const struct versa_call *call,
                             struct versa_value *out)
{
    struct slice text = versa_text(call->arguments[0]), part = versa_text(call->arguments[1]);
    if (call->syntax->ignores_case) {
        size_t size = text.size + part.size;
        bool ascii = text_is_ascii(text) && text_is_ascii(part);
        TRY(versa_check_memory(versa, size));
        TRY(versa_spend(versa, ascii ? 0 : size / BYTES_FOLDED_IN_STEP));
        buffer_clear(&versa->room);
        unicode_fold(&versa->room, text);
        size = versa->room.size;
        unicode_fold(&versa->room, part);
        TRY(buffer_check(&versa->room, versa->err));
        text = slice_head(buffer_slice(&versa->room), size);
        part = slice_after(buffer_slice(&versa->room), size);
    }
    *out = versa_boolean(!part.size || find_text(text, part));
    return BQ_OK;
}

/* The variant says whether it gives what comes after. */
enum bq_status call_split(struct versa *versa, const struct versa_call *call,
                          struct versa_value *out)
{
    (void)versa;
    struct slice text = versa_text(call->arguments[0]), part = versa_text(call->arguments[1]);
    const char *found = find_text(text, part);
    *out = versa_string(!found ? S("")
                        : call_variant(call)
                            ? slice_after(text, (size_t)(found - text.data) + part.size)
                            : slice_head(text, (size_t)(found - text.data)));
    return BQ_OK;
}

enum bq_status call_substring(struct versa *versa, const struct versa_call *call,
                              struct versa_value *out)
{
    struct slice text = versa_text(call->arguments[0]);
    if (call->count > 2)
        text.size = size_of_characters(text, call->arguments[2].number);
    size_t start = size_of_characters(text, call->arguments[1].number);
    *out = versa_string(slice_after(text, start));
    return versa_spend(versa, (call->count > 2 ? text.size : start) / 8);
}

enum bq_status call_string_length(struct versa *versa, const struct versa_call *call,
                                  struct versa_value *out)
{
    (void)versa;
    *out = versa_number((double)count_characters(versa_text(call->arguments[0])));
    return BQ_OK;
}

/* Each pattern is compiled once for the query. */
static enum bq_status find_compiled(struct versa *versa, struct slice pattern, bool caseless,
                                    struct regex **out)
{
    buffer_clear(&versa->room);
    buffer_add_char(&versa->room, caseless ? 'i' : ' ');
    buffer_add(&versa->room, pattern);
    TRY(buffer_check(&versa->room, versa->err));
    struct interned *entry = intern_find(&versa->patterns, buffer_slice(&versa->room));
    if (entry) {
        *out = BUFFER_ITEMS(&versa->regexes, struct regex *)[entry->number];
        return BQ_OK;
    }
    bool added;
    TRY(versa_check_memory(versa, 2 * pattern.size));
    TRY(versa_spend(versa, STEPS_IN_COMPILING + pattern.size));
    entry = intern_add(&versa->patterns, buffer_slice(&versa->room), &added);
    if (!entry || !arena_keep(view_arena(versa->view), &pattern))
        return fail_no_memory(versa->err);
    enum bq_status status =
        regex_compile(&versa->regex_pool, pattern, caseless, versa->limits.regex_steps, out);
    if (status == BQ_INVALID_VALUE)
        error_hint(versa->err, "Put a backslash before a sign that stands for itself, or use "
                               "contains() to search for plain text.");
    TRY(status);
    entry->number = (uint32_t)BUFFER_COUNT(&versa->regexes, struct regex *);
    buffer_append(&versa->regexes, out, sizeof *out);
    return buffer_check(&versa->regexes, versa->err);
}

enum bq_status call_find_regex(struct versa *versa, const struct versa_call *call,
                               struct versa_value *out)
{
    struct slice text = versa_text(call->arguments[0]);
    struct regex *regex;
    bool found;
    TRY(find_compiled(versa, versa_text(call->arguments[1]), call->syntax->ignores_case, &regex));
    TRY(regex_search(regex, (struct value){.text = text}, &found));
    *out = versa_number(found ? (double)count_characters(slice_head(text, regex_match_start(regex)))
                              : -1);
    return BQ_OK;
}
