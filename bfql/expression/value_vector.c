#include "bfql/expression/value_vector.h"

#include <assert.h>

struct pooled_buffer {
    struct buffer buffer;
    struct pooled_buffer *next;
};

static void free_buffers(struct vector_memory *memory)
{
    for (struct pooled_buffer *pooled = memory->first; pooled; pooled = pooled->next)
        buffer_free(&pooled->buffer);
}

static void free_memory(void *memory)
{
    free_buffers(memory);
    arena_free(&((struct vector_memory *)memory)->texts);
}

enum bq_status vector_memory_open(struct view *view, struct vector_memory *memory)
{
    *memory = (struct vector_memory){.view = view, .next = &memory->first};
    return arena_defer(view_arena(view), free_memory, memory) ? BQ_OK
                                                              : fail_no_memory(view_error(view));
}

void vector_memory_reset(struct vector_memory *memory, size_t budget)
{
    /* Each buffer keeps the largest size that it has had, and those may add up. */
    size_t capacity = 0;
    for (const struct pooled_buffer *pooled = memory->first; pooled; pooled = pooled->next)
        capacity += pooled->buffer.capacity;
    if (capacity > budget)
        free_buffers(memory);
    arena_reset(&memory->texts);
    memory->next = &memory->first;
    memory->room = budget;
    memory->is_over_budget = false;
}

enum bq_status vector_memory_refuse(struct vector_memory *memory)
{
    struct error *err = view_error(memory->view);
    memory->is_over_budget = true;
    error_set(err, BQ_QUERY_TOO_COMPLEX, "The expression needs too much memory for one object.");
    error_hint(err, "Follow fewer links, or fold their values sooner.");
    return BQ_QUERY_TOO_COMPLEX;
}

enum bq_status vector_buffer(struct vector_memory *memory, struct buffer **out)
{
    if (!*memory->next && !(*memory->next = view_alloc(memory->view, 1, sizeof **memory->next)))
        return BQ_NO_MEMORY;
    *out = &(*memory->next)->buffer;
    memory->next = &(*memory->next)->next;
    buffer_clear(*out);
    return BQ_OK;
}

void *vector_array(struct vector_memory *memory, size_t count, size_t item_size)
{
    if (count > memory->room / item_size) {
        (void)vector_memory_refuse(memory);
        return NULL;
    }
    memory->room -= count * item_size;
    struct buffer *buffer;
    if (vector_buffer(memory, &buffer) != BQ_OK)
        return NULL;
    void *array = buffer_extend(buffer, count * item_size);
    if (!array)
        (void)fail_no_memory(view_error(memory->view));
    return array;
}

void *vector_zeros(struct vector_memory *memory, size_t count, size_t item_size)
{
    void *array = vector_array(memory, count, item_size);
    return array ? memset(array, 0, count * item_size) : NULL;
}

enum bq_status vector_charge_texts(struct vector_memory *memory, const struct value_vector *values)
{
    if (!vector_holds_texts(values->type))
        return BQ_OK;
    const struct slice *texts = values->values;
    size_t bytes = 0;
    for (uint32_t i = 0; i < values->count; i++)
        bytes += texts[vector_code(values, i)].size;
    if (bytes > memory->room)
        return vector_memory_refuse(memory);
    memory->room -= bytes;
    return BQ_OK;
}

/* Copies the values, decoded, to an array from place `at` on. */
static void copy_values(const struct value_vector *values, void *array, size_t at)
{
    if (vector_holds_texts(values->type))
        for (uint32_t i = 0; i < values->count; i++)
            array_set(TYPE_STRING, array, at + i,
                      array_value(TYPE_STRING, values->values, vector_code(values, i)));
    else
        for (uint32_t i = 0; i < values->count; i++)
            memcpy((int64_t *)array + at + i,
                   (const int64_t *)values->values + vector_code(values, i), sizeof(int64_t));
}

enum bq_status vector_decode(struct vector_memory *memory, struct value_vector *values)
{
    if (!values->codes)
        return BQ_OK;
    void *array = vector_array(memory, values->count, vector_item_size(values->type));
    if (!array)
        return vector_failure(memory);
    copy_values(values, array, 0);
    values->values = array;
    values->codes = NULL;
    return BQ_OK;
}

static uint32_t stored_count(const struct value_vector *values)
{
    return values->codes ? values->distinct : values->count;
}

enum bq_status vector_index(struct vector_memory *memory, struct value_vector *values,
                            uint32_t row_count, const uint32_t **out)
{
    /* The counts are kept two places on, so that the sort below leaves each start in its place. */
    uint32_t *starts = vector_zeros(memory, (size_t)row_count + 2, sizeof *starts);
    if (!starts)
        return vector_failure(memory);
    for (uint32_t i = 0; i < values->count; i++)
        starts[vector_row(values, i) + 2]++;
    for (uint32_t row = 0; row < row_count; row++)
        starts[row + 2] += starts[row + 1];
    *out = starts + 1;
    if (!values->is_out_of_order)
        return BQ_OK;

    uint32_t *rows = vector_array(memory, values->count, sizeof *rows);
    uint32_t *codes = rows ? vector_array(memory, values->count, sizeof *codes) : NULL;
    if (!codes)
        return vector_failure(memory);
    for (uint32_t i = 0; i < values->count; i++) {
        uint32_t row = vector_row(values, i), at = starts[row + 1]++;
        rows[at] = row;
        codes[at] = vector_code(values, i);
    }
    *out = starts;
    *values = (struct value_vector){values->type, values->count,       rows, false, values->values,
                                    codes,        stored_count(values)};
    return BQ_OK;
}

enum bq_status vector_gather(struct vector_memory *memory, struct value_vector source,
                             uint32_t source_rows, const uint32_t *picks, const uint32_t *owners,
                             uint32_t count, struct value_vector *out)
{
    const uint32_t *starts = NULL;
    size_t total = count;
    if (source.rows) {
        TRY(vector_index(memory, &source, source_rows, &starts));
        total = 0;
        for (uint32_t i = 0; i < count; i++)
            total += starts[picks[i] + 1] - starts[picks[i]];
    }
    uint32_t *codes = vector_array(memory, total, sizeof *codes);
    uint32_t *rows = codes ? vector_array(memory, starts ? total : 0, sizeof *rows) : NULL;
    if (!rows)
        return vector_failure(memory);
    *out = (struct value_vector){source.type,          (uint32_t)total, starts ? rows : owners,
                                 owners != NULL,       source.values,   codes,
                                 stored_count(&source)};
    for (uint32_t i = 0, at = 0; i < count; i++) {
        if (!starts)
            codes[i] = vector_code(&source, picks[i]);
        for (uint32_t j = starts ? starts[picks[i]] : 0; starts && j < starts[picks[i] + 1]; j++) {
            rows[at] = owners ? owners[i] : i;
            codes[at++] = vector_code(&source, j);
        }
    }
    return BQ_OK;
}

enum bq_status vector_append(struct vector_memory *memory, struct value_vector *values,
                             const struct value_vector *more, const uint32_t *positions)
{
    assert(vector_holds_texts(values->type) == vector_holds_texts(more->type));
    size_t total = (size_t)values->count + more->count;
    uint32_t *rows = vector_array(memory, total, sizeof *rows);
    void *array = rows ? vector_array(memory, total, vector_item_size(values->type)) : NULL;
    if (!array)
        return vector_failure(memory);
    copy_values(values, array, 0);
    copy_values(more, array, values->count);
    for (uint32_t i = 0; i < values->count; i++)
        rows[i] = vector_row(values, i);
    for (uint32_t i = 0; i < more->count; i++)
        rows[values->count + i] = positions ? positions[vector_row(more, i)] : vector_row(more, i);
    *values = (struct value_vector){values->type, (uint32_t)total, rows, true, array};
    return BQ_OK;
}
