/* While a thread parses, jansson's allocations are written down. One that fails jumps out of the
 * parser, and those that it had not yet freed are freed here. */
#include "server/formats/json_load.h"

#include <setjmp.h>
#include <stdlib.h>

#include "base/buffer.h"

static _Thread_local struct {
    jmp_buf *escape;            /* NULL between parses. */
    struct buffer taken, freed; /* Of pointers. `freed` has room for all that are taken. */
} parse;

static void *allocate(size_t size)
{
    if (!parse.escape)
        return malloc(size);
    void *memory = NULL;
    if (!buffer_reserve(&parse.taken, sizeof memory) ||
        !buffer_reserve(&parse.freed, parse.taken.size + sizeof memory - parse.freed.size) ||
        !(memory = malloc(size)))
        longjmp(*parse.escape, 1);
    buffer_append(&parse.taken, &memory, sizeof memory);
    return memory;
}

static void release(void *memory)
{
    if (parse.escape)
        buffer_append(&parse.freed, &memory, sizeof memory);
    free(memory);
}

__attribute__((constructor)) static void take_over_allocation(void)
{
    json_set_alloc_funcs(allocate, release);
}

static int compare_addresses(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(void *));
}

/* An address may have been used many times. It is live if it was taken once more than freed. */
static void free_the_rest(void)
{
    void **taken = BUFFER_ITEMS(&parse.taken, void *), **freed = BUFFER_ITEMS(&parse.freed, void *);
    size_t count = BUFFER_COUNT(&parse.taken, void *), left = BUFFER_COUNT(&parse.freed, void *);
    if (!count)
        return;
    qsort(taken, count, sizeof *taken, compare_addresses);
    qsort(freed, left, sizeof *freed, compare_addresses);
    while (count--) {
        if (left && compare_addresses(&taken[count], &freed[left - 1]) == 0)
            left--;
        else
            free(taken[count]);
    }
}

static json_t *end_parse(json_t *result)
{
    parse.escape = NULL;
    buffer_free(&parse.taken);
    buffer_free(&parse.freed);
    return result;
}

json_t *json_load_guarded(const char *text, size_t size, size_t flags, json_error_t *problem)
{
    jmp_buf escape;
    parse.escape = &escape;
    if (!setjmp(escape))
        return end_parse(json_loadb(text, size, flags, problem));
    free_the_rest();
    if (problem)
        *problem = (json_error_t){.text[JSON_ERROR_TEXT_LENGTH - 1] = json_error_out_of_memory};
    return end_parse(NULL);
}
