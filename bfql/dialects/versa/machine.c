#include "bfql/dialects/versa/machine.h"

#include <assert.h>

enum { STEPS_BETWEEN_CHECKS = 1024 };

static void free_versa(void *argument)
{
    struct versa *versa = argument;
    struct buffer *buffers[] = {&versa->stack, &versa->name, &versa->room, &versa->variables,
                                &versa->regexes};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    arena_free(&versa->results);
    intern_free(&versa->variable_names);
    intern_free(&versa->patterns);
    node_set_free(&versa->everything);
}

enum bq_status versa_open(struct graph *graph, struct versa_limits limits, struct versa **out)
{
    struct view *view = graph_view(graph);
    struct versa *versa = *out = view_alloc(view, 1, sizeof *versa);
    if (!versa || !arena_defer(view_arena(view), free_versa, versa))
        return fail_no_memory(view_error(view));
    if (limits.memory > UINT32_MAX) /* So that any value's size fits its field. */
        limits.memory = UINT32_MAX;
    *versa = (struct versa){
        graph, view, view_error(view), limits, .arena = &versa->results, .regex_pool = {view}};
    return BQ_OK;
}

enum bq_status versa_bind(struct versa *versa, struct slice name, struct versa_value value)
{
    bool added;
    struct interned *entry = intern_add(&versa->variable_names, name, &added);
    struct versa_variable *variable = view_alloc(versa->view, 1, sizeof *variable);
    if (!entry || !variable)
        return fail_no_memory(versa->err);
    variable->value = value;
    entry->number = (uint32_t)BUFFER_COUNT(&versa->variables, struct versa_variable *);
    buffer_append(&versa->variables, &variable, sizeof variable);
    return buffer_check(&versa->variables, versa->err);
}

struct versa_variable *versa_variable(const struct versa *versa, struct slice name)
{
    const struct interned *entry = intern_find(&versa->variable_names, name);
    return entry ? BUFFER_ITEMS(&versa->variables, struct versa_variable *)[entry->number] : NULL;
}

enum bq_status versa_locate(struct versa *versa, enum bq_status status, struct position position)
{
    if (status != BQ_OK && !versa->err->position.line)
        error_at(versa->err, position);
    return status;
}

static enum bq_status refuse_memory(struct versa *versa)
{
    error_set(versa->err, BQ_QUERY_TOO_COMPLEX, "The query needs more than %ju bytes of memory.",
              (uintmax_t)versa->limits.memory);
    return error_hint(versa->err, "Ask for less at a time, drop duplicates with set(), or raise "
                                  "the server's max_versa_memory.");
}

enum bq_status versa_check_memory(struct versa *versa, size_t more)
{
    size_t held =
        versa->used + versa->stack.size + view_arena(versa->view)->size + versa->regex_pool.bytes;
    bool fits = more <= versa->limits.memory && held <= versa->limits.memory - more;
    return fits ? BQ_OK : refuse_memory(versa);
}

/* What is left of the room after the value. It stops once that is negative. */
static int64_t room_after(struct versa_value value, int64_t room)
{
    if (!versa_is_collection(value))
        return room - value.size;
    room -= (int64_t)(value.size * sizeof value);
    for (size_t i = 0; i < value.size && room >= 0; i++)
        if (value.items[i].size)
            room = room_after(value.items[i], room);
    return room;
}

enum bq_status versa_check_unshared(struct versa *versa, struct versa_value value)
{
    return room_after(value, (int64_t)versa->limits.memory) >= 0 ? BQ_OK : refuse_memory(versa);
}

enum bq_status versa_spend(struct versa *versa, uint64_t steps)
{
    versa->steps += steps;
    if (versa->steps > versa->limits.steps) {
        error_set(versa->err, BQ_QUERY_TOO_COMPLEX, "The query takes more than %u steps.",
                  versa->limits.steps);
        return error_hint(versa->err, "Avoid a loop inside a loop, or raise the server's "
                                      "max_versa_steps.");
    }
    if (versa->steps < versa->next_check)
        return BQ_OK;
    versa->next_check = versa->steps + STEPS_BETWEEN_CHECKS;
    TRY(versa_check_memory(versa, 0));
    return view_check_deadline(versa->view);
}

static enum bq_status refuse_nesting(struct versa *versa, const char *what)
{
    error_set(versa->err, BQ_QUERY_TOO_COMPLEX, "%s more than %u deep.", what,
              versa->limits.nesting);
    return error_hint(versa->err, "Look for a query that runs itself without end, or raise the "
                                  "server's max_nesting.");
}

enum bq_status versa_descend(struct versa *versa)
{
    return ++versa->depth > versa->limits.nesting ? refuse_nesting(versa, "The query nests")
                                                  : BQ_OK;
}

void *versa_alloc(struct versa *versa, size_t count, size_t item_size)
{
    size_t size = count * item_size, padded = (size + 15) / 16 * 16;
    if (versa_check_memory(versa, padded) != BQ_OK ||
        versa_spend(versa, size / BYTES_IN_STEP) != BQ_OK)
        return NULL;
    versa->used += padded;
    void *memory = arena_alloc(versa->arena, size);
    if (!memory)
        (void)fail_no_memory(versa->err);
    return memory;
}

enum bq_status versa_keep(struct versa *versa, struct slice *text)
{
    char *copy = versa_alloc(versa, text->size, 1);
    if (!copy)
        return versa->err->status;
    if (text->size)
        memcpy(copy, text->data, text->size);
    text->data = copy;
    return BQ_OK;
}

void scratch_open(struct versa *versa, struct scratch *scratch)
{
    *scratch = (struct scratch){.outer = versa->arena, .used = versa->used};
    versa->arena = &scratch->arena;
}

void scratch_close(struct versa *versa, struct scratch *scratch)
{
    assert(versa->arena == &scratch->arena);
    arena_free(&scratch->arena);
    versa->arena = scratch->outer;
    versa->used = scratch->used;
}

size_t versa_mark(const struct versa *versa)
{
    return BUFFER_COUNT(&versa->stack, struct versa_value);
}

enum bq_status versa_push(struct versa *versa, struct versa_value item)
{
    buffer_append(&versa->stack, &item, sizeof item);
    TRY(buffer_check(&versa->stack, versa->err));
    return versa_spend(versa, 1);
}

enum bq_status versa_pop_list(struct versa *versa, size_t mark, struct versa_value *out)
{
    assert(mark <= versa_mark(versa));
    size_t count = versa_mark(versa) - mark;
    versa->stack.size = mark * sizeof *out;
    struct versa_value *items = versa_alloc(versa, count, sizeof *items);
    if (!items)
        return versa->err->status;
    uint16_t depth = 0;
    for (size_t i = 0; i < count; i++) {
        items[i] = BUFFER_ITEMS(&versa->stack, struct versa_value)[mark + i];
        if (versa_is_collection(items[i]) && items[i].depth >= depth)
            depth = items[i].depth + 1;
    }
    *out = (struct versa_value){VERSA_LIST, depth, (uint32_t)count, .items = items};
    return depth >= versa->limits.nesting ? refuse_nesting(versa, "Lists nest") : BQ_OK;
}
