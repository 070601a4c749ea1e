#include "bfql/expression/regex.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    MAX_MEMORY = 64 << 20,
    /* The limit on steps holds for each starting place, so a long text is searched in stretches,
     * with a look at the clock between them. */
    STARTS_IN_STRETCH = 1024,
    CALLOUTS_BETWEEN_LOOKS = 4096,
    /* One step may read all of the text. So a search first gets as many as could read this many
     * bytes, and twice as many whenever it runs out, again with a look at the clock. */
    FIRST_TRY_BYTES = 1 << 20,
    FIRST_TYPE_LINE_START = 2, /* Of PCRE2_INFO_FIRSTCODETYPE, which has no name for it. */
    LAST_CHARACTER = 0x10FFFF,
    MAX_CASELESS_SPAN = 64 * LAST_CHARACTER,
};

/* What a pool's regexes share. */
struct regex_engine {
    struct view *view;
    unsigned callouts;
    pcre2_match_context *context;
    pcre2_match_data *match;
    pcre2_jit_stack *stack; /* Made once the small default has overflowed. */
};

struct regex {
    struct regex_engine *engine;
    pcre2_code *code;
    struct slice pattern;
    unsigned max_steps;
    bool has_callouts;
    bool is_anchored;  /* It has only one place to start, */
    bool starts_lines; /* or one in each line, as `.*` has. */
};

static void free_engine(void *argument)
{
    struct regex_engine *engine = argument;
    pcre2_match_context_free(engine->context);
    pcre2_match_data_free(engine->match);
    pcre2_jit_stack_free(engine->stack);
}

static void free_code(void *code)
{
    pcre2_code_free(code);
}

static bool holds(struct slice pattern, struct slice part)
{
    return pattern.size && memmem(pattern.data, pattern.size, part.data, part.size);
}

/* `\G` and verbs such as (*SKIP) would notice where a stretch starts. A pattern that may hold one
 * searches the whole text at once, and looks at the clock from callouts, which is slower. */
static bool needs_whole_text(struct slice pattern)
{
    return holds(pattern, S("\\G")) || holds(pattern, S("(*"));
}

/* The most that the character at the start of `rest` can be. Quotes and blanks may hide another. */
static uint32_t highest_meaning(struct slice rest)
{
    while (rest.size) {
        bool escaped = rest.data[0] == '\\' && rest.size > 1;
        unsigned char byte = (unsigned char)rest.data[escaped];
        if (byte >= 0x80)
            return byte >= 0xF0 ? LAST_CHARACTER : byte >= 0xE0 ? 0xFFFF : 0x7FF;
        if (escaped && slice_starts_with(slice_after(rest, 2), S("{")) && strchr("xoN", byte))
            return LAST_CHARACTER;
        if (escaped ? byte != 'Q' && byte != 'E' : byte != ' ' && byte != '\t')
            break;
        rest = slice_after(rest, 1U + escaped);
    }
    return 0;
}

/* Compiling cannot be interrupted, and it visits each character of a caseless range. Without
 * parsing the pattern, any hyphen may be a range, and any `(?` may turn case off. */
static enum bq_status check_ranges(struct slice pattern, bool caseless, struct error *err)
{
    if (!caseless && !holds(pattern, S("(?")))
        return BQ_OK;
    uint64_t span = 0;
    for (struct slice before, rest = pattern; slice_split(rest, '-', &before, &rest);)
        span += highest_meaning(rest);
    if (span <= MAX_CASELESS_SPAN)
        return BQ_OK;
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The regex \"%.*s\" has too many wide ranges.",
              SHOWN(pattern));
    return error_hint(err, "Use a property such as \\p{Han}, or repeat one class with {n}.");
}

static int look_at_clock(pcre2_callout_block *callout, void *argument)
{
    (void)callout;
    struct regex_engine *engine = argument;
    if (++engine->callouts % CALLOUTS_BETWEEN_LOOKS || view_check_deadline(engine->view) == BQ_OK)
        return 0;
    return PCRE2_ERROR_CALLOUT;
}

static enum bq_status start_engine(struct regex_pool *pool)
{
    struct regex_engine *engine = view_alloc(pool->view, 1, sizeof *engine);
    if (!engine || !arena_defer(view_arena(pool->view), free_engine, engine))
        return fail_no_memory(view_error(pool->view));
    engine->context = pcre2_match_context_create(NULL);
    engine->match = pcre2_match_data_create(1, NULL);
    if (!engine->context || !engine->match)
        return fail_no_memory(view_error(pool->view));
    pcre2_set_heap_limit(engine->context, MAX_MEMORY >> 10);
    pcre2_set_callout(engine->context, look_at_clock, engine);
    engine->view = pool->view;
    pool->engine = engine;
    return BQ_OK;
}

static enum bq_status refuse_pattern(struct error *err, int code, struct slice pattern)
{
    if (code == PCRE2_ERROR_HEAP_FAILED)
        return fail_no_memory(err);
    PCRE2_UCHAR reason[200];
    pcre2_get_error_message(code, reason, sizeof reason);
    error_set(err, BQ_INVALID_VALUE, "The regex \"%.*s\" cannot be read: %s.", SHOWN(pattern),
              (const char *)reason);
    return error_hint(err, "Put a backslash before a sign that stands for itself, or use matches "
                           "to search for plain text.");
}

enum bq_status regex_compile(struct regex_pool *pool, struct slice pattern, bool caseless,
                             unsigned max_steps, struct regex **out)
{
    struct view *view = pool->view;
    TRY(view_spend(view, max_steps + UINT64_C(1000000))); /* More than any budget. */
    TRY(view_check_deadline(view));
    TRY(check_ranges(pattern, caseless, view_error(view)));
    if (!pool->engine)
        TRY(start_engine(pool));
    bool whole = needs_whole_text(pattern);
    uint32_t options = PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C | PCRE2_USE_OFFSET_LIMIT |
                       (caseless ? PCRE2_CASELESS : 0) | (whole ? PCRE2_AUTO_CALLOUT : 0);
    int failure;
    uint32_t first_type = 0;
    size_t place, size = 0, jit_size = 0;
    pcre2_code *code = pcre2_compile((PCRE2_SPTR)(pattern.size ? pattern.data : ""), pattern.size,
                                     options, &failure, &place, NULL);
    if (!code)
        return refuse_pattern(view_error(view), failure, pattern);
    if (!arena_defer(view_arena(view), free_code, code) ||
        !(*out = view_alloc(view, 1, sizeof **out)))
        return fail_no_memory(view_error(view));
    (void)pcre2_jit_compile(code, PCRE2_JIT_COMPLETE); /* Without it, the search is only slower. */
    pcre2_pattern_info(code, PCRE2_INFO_SIZE, &size);
    pcre2_pattern_info(code, PCRE2_INFO_JITSIZE, &jit_size);
    pcre2_pattern_info(code, PCRE2_INFO_ALLOPTIONS, &options);
    pcre2_pattern_info(code, PCRE2_INFO_FIRSTCODETYPE, &first_type);
    pool->bytes += size + jit_size;
    **out = (struct regex){.engine = pool->engine,
                           .code = code,
                           .pattern = pattern,
                           .max_steps = max_steps,
                           .has_callouts = whole,
                           .is_anchored = options & PCRE2_ANCHORED,
                           .starts_lines = first_type == FIRST_TYPE_LINE_START};
    return BQ_OK;
}

/* Tries the starting places from `from` through `last`. */
static int search_stretch(const struct regex *regex, struct slice text, size_t from, size_t last)
{
    struct regex_engine *engine = regex->engine;
    pcre2_set_offset_limit(engine->context, last);
    for (;;) {
        int code = pcre2_match(regex->code, (PCRE2_SPTR)(text.size ? text.data : ""), text.size,
                               from, PCRE2_NO_UTF_CHECK, engine->match, engine->context);
        if (code != PCRE2_ERROR_JIT_STACKLIMIT || engine->stack)
            return code;
        engine->stack = pcre2_jit_stack_create(1 << 20, MAX_MEMORY, NULL);
        if (!engine->stack)
            return PCRE2_ERROR_NOMEMORY;
        pcre2_jit_stack_assign(engine->context, NULL, engine->stack);
    }
}

/* Where the next stretch starts, which is past the end of the text if there is none. */
static size_t next_stretch(const struct regex *regex, struct slice text, size_t from)
{
    size_t next = from + STARTS_IN_STRETCH;
    if (regex->has_callouts || regex->is_anchored || next > text.size)
        return SIZE_MAX;
    if (regex->starts_lines) {
        const char *end = memchr(text.data + next, '\n', text.size - next);
        return end ? (size_t)(end + 1 - text.data) : SIZE_MAX;
    }
    while (next < text.size && (text.data[next] & 0xC0) == 0x80)
        next++;
    return next;
}

enum bq_status regex_search(void *regex, struct value value, bool *found)
{
    const struct regex *own = regex;
    struct view *view = own->engine->view;
    struct slice text = value.text;
    int code = PCRE2_ERROR_NOMATCH;
    uint64_t steps = own->has_callouts ? own->max_steps : 1 + FIRST_TRY_BYTES / (text.size + 1);
    for (size_t from = 0; from <= text.size;) {
        TRY(view_check_deadline(view));
        size_t next = next_stretch(own, text, from);
        pcre2_set_match_limit(own->engine->context,
                              steps < own->max_steps ? (uint32_t)steps : own->max_steps);
        code = search_stretch(own, text, from, next > text.size ? PCRE2_UNSET : next - 1);
        if (code == PCRE2_ERROR_NOMATCH)
            from = next;
        else if (code == PCRE2_ERROR_MATCHLIMIT && steps < own->max_steps)
            steps *= 2;
        else
            break;
    }
    *found = code >= 0;
    if (*found || code == PCRE2_ERROR_NOMATCH)
        return BQ_OK;
    struct error *err = view_error(view);
    if (code == PCRE2_ERROR_CALLOUT)
        return err->status;
    if (code == PCRE2_ERROR_NOMEMORY)
        return fail_no_memory(err);
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The regex \"%.*s\" takes too much work on some value.",
              SHOWN(own->pattern));
    return error_hint(err,
                      "Avoid a repeat inside a repeat, or raise the server's max_regex_steps.");
}

size_t regex_match_start(const struct regex *regex)
{
    return pcre2_get_startchar(regex->engine->match);
}
