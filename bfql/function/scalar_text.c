/* scalar_text.c: the functions on strings. They count in characters, which are code points. */
#include "base/unicode.h"
#include "bfql/function/scalar.h"

/* Work on a text of this size takes far longer than a look at the clock. */
enum { LONG_TEXT_BYTES = 4096 };

/* Gives the first argument. A long text can have a short result, so kernel_text's look at the
 * deadline is not enough. */
static enum bq_status read_text(struct kernel_run *run, size_t i, struct slice *out)
{
    *out = kernel_slice(run, 0, i);
    return out->size < LONG_TEXT_BYTES ? BQ_OK : view_check_deadline(run->call->view);
}

/* Makes a result of what has been built in the call's buffer. */
static enum bq_status keep_scratch(struct kernel_run *run, struct slice *out)
{
    const struct buffer *scratch = run->call->state;
    char *copy;
    TRY(buffer_check(scratch, kernel_error(run)));
    TRY(kernel_text(run, scratch->size, &copy));
    if (scratch->size)
        memcpy(copy, scratch->data, scratch->size);
    *out = (struct slice){copy, scratch->size};
    return BQ_OK;
}

static enum bq_status map_texts(struct kernel_run *run,
                                void (*append)(struct buffer *out, struct slice text))
{
    struct buffer *scratch = run->call->state;
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        TRY(read_text(run, i, &results[i]));
        buffer_clear(scratch);
        append(scratch, results[i]);
        if (scratch->failed || !slice_equal(buffer_slice(scratch), results[i]))
            TRY(keep_scratch(run, &results[i]));
    }
    return BQ_OK;
}

static enum bq_status lower_texts(struct kernel_run *run)
{
    return map_texts(run, unicode_lower);
}

static enum bq_status upper_texts(struct kernel_run *run)
{
    return map_texts(run, unicode_upper);
}

static enum bq_status fold_texts(struct kernel_run *run)
{
    return map_texts(run, unicode_fold_accents);
}

static enum bq_status trim_texts(struct kernel_run *run)
{
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        TRY(read_text(run, i, &results[i]));
        results[i] = unicode_trim(results[i]);
    }
    return BQ_OK;
}

static enum bq_status measure_texts(struct kernel_run *run)
{
    int64_t *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        struct slice text;
        TRY(read_text(run, i, &text));
        results[i] = (int64_t)utf8_length(text);
    }
    return BQ_OK;
}

/* How many bytes the first `count` characters take. */
static size_t size_of_first(struct slice text, int64_t count)
{
    size_t size = 0;
    for (; count > 0 && size < text.size; count--)
        utf8_next(text, &size);
    return size;
}

static enum bq_status cut_texts(struct kernel_run *run)
{
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        struct slice text;
        TRY(read_text(run, i, &text));
        int64_t from = kernel_integer(run, 1, i);
        if (from < 0)
            from += (int64_t)utf8_length(text);
        text = slice_after(text, size_of_first(text, from));
        if (run->call->count > 2)
            text.size = size_of_first(text, kernel_integer(run, 2, i));
        results[i] = text;
    }
    return BQ_OK;
}

/* These two stop adding once the result is too long, and keep_scratch then refuses it. */
static enum bq_status replace_in_texts(struct kernel_run *run)
{
    struct buffer *scratch = run->call->state;
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        TRY(read_text(run, i, &results[i]));
        struct slice rest = results[i], old = kernel_slice(run, 1, i);
        buffer_clear(scratch);
        while (old.size && rest.size && scratch->size <= STRING_MAX_BYTES && !scratch->failed) {
            const char *found = memmem(rest.data, rest.size, old.data, old.size);
            if (!found)
                break;
            struct slice before = slice_head(rest, (size_t)(found - rest.data));
            buffer_add(scratch, before);
            buffer_add(scratch, kernel_slice(run, 2, i));
            rest = slice_after(rest, before.size + old.size);
        }
        if (rest.size < results[i].size) {
            buffer_add(scratch, rest);
            TRY(keep_scratch(run, &results[i]));
        }
    }
    return BQ_OK;
}

static enum bq_status join_spellings(struct kernel_run *run)
{
    const struct call *call = run->call;
    struct buffer *scratch = call->state;
    struct slice *results = run->results;
    for (size_t i = 0; i < run->count; i++) {
        buffer_clear(scratch);
        for (size_t input = 0; input < call->count && scratch->size <= STRING_MAX_BYTES; input++)
            value_print(scratch, call->arguments[input].type, kernel_value(run, input, i));
        TRY(keep_scratch(run, &results[i]));
    }
    return BQ_OK;
}

/* Has a pointer, a link or a term come as a string. False for a type that has no text. */
static bool take_as_string(struct call_argument *argument)
{
    if (!type_holds_text(argument->type) || argument->type == TYPE_BINARY)
        return false;
    argument->type = TYPE_STRING;
    return true;
}

/* The first `strings` arguments are strings, and any others are integers. */
static enum bq_status take_strings(struct call *call, size_t strings)
{
    for (size_t i = 0; i < call->count; i++) {
        if (i < strings && !take_as_string(&call->arguments[i]))
            return call_refuse(call, i, "a string");
        if (i >= strings && call->arguments[i].type != TYPE_INTEGER)
            return call_refuse(call, i, "an integer");
    }
    return BQ_OK;
}

/* For a kernel that builds each result in a buffer, which is its state. */
static enum bq_status accept_builder(struct call *call, kernel *chosen)
{
    struct buffer *scratch = call->state = view_alloc(call->view, 1, sizeof *scratch);
    if (!scratch)
        return BQ_NO_MEMORY;
    TRY(view_own_buffer(call->view, scratch));
    return call_accept(call, TYPE_STRING, chosen);
}

enum bq_status check_lower(struct call *call)
{
    TRY(take_strings(call, 1));
    return accept_builder(call, lower_texts);
}

enum bq_status check_upper(struct call *call)
{
    TRY(take_strings(call, 1));
    return accept_builder(call, upper_texts);
}

enum bq_status check_fold(struct call *call)
{
    TRY(take_strings(call, 1));
    return accept_builder(call, fold_texts);
}

enum bq_status check_replace(struct call *call)
{
    TRY(take_strings(call, 3));
    return accept_builder(call, replace_in_texts);
}

enum bq_status check_trim(struct call *call)
{
    TRY(take_strings(call, 1));
    return call_accept(call, TYPE_STRING, trim_texts);
}

enum bq_status check_length(struct call *call)
{
    TRY(take_strings(call, 1));
    return call_accept(call, TYPE_INTEGER, measure_texts);
}

enum bq_status check_substring(struct call *call)
{
    TRY(take_strings(call, 1));
    return call_accept(call, TYPE_STRING, cut_texts);
}

/* This is also string(x), which is concat with one argument. */
enum bq_status check_concat(struct call *call)
{
    for (size_t i = 0; i < call->count; i++) {
        if (call->arguments[i].type == TYPE_BINARY)
            return call_refuse_binary(call, i);
        take_as_string(&call->arguments[i]);
    }
    if (call->count == 1 && call->arguments[0].type == TYPE_STRING)
        return call_accept(call, TYPE_STRING, kernel_copy);
    return accept_builder(call, join_spellings);
}
