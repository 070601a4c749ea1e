/* value_vector.h: the values that an expression gives a batch of rows, and the memory for them.
 * A row is an object, or a group of an aggregate. It may have no value, one, or several. */
#pragma once
#include "storage/view.h"

struct value_vector {
    enum value_type type;
    uint32_t count;

    /* Whose each value is. NULL means that each row has exactly one, in order. */
    const uint32_t *rows;
    bool is_out_of_order; /* `rows` is not ascending. */

    /* int64_t, double or struct slice. A link is its target's number. */
    const void *values;

    /* Unless this is NULL, value i is values[codes[i]], of `distinct` in all. So work on a text
     * that many rows share can be done once. Some of those values may belong to no row. */
    const uint32_t *codes;
    uint32_t distinct;
};

static inline bool vector_holds_texts(enum value_type type)
{
    return layout_of(type) == LAYOUT_TEXT;
}

static inline size_t vector_item_size(enum value_type type)
{
    return vector_holds_texts(type) ? sizeof(struct slice) : sizeof(int64_t);
}

static inline uint32_t vector_row(const struct value_vector *values, uint32_t i)
{
    return values->rows ? values->rows[i] : i;
}

static inline uint32_t vector_code(const struct value_vector *values, uint32_t i)
{
    return values->codes ? values->codes[i] : i;
}

static inline struct value array_value(enum value_type type, const void *array, size_t index)
{
    struct value value = {0};
    if (vector_holds_texts(type))
        value.text = ((const struct slice *)array)[index];
    else
        memcpy(&value, (const int64_t *)array + index, sizeof(int64_t));
    return value;
}

static inline void array_set(enum value_type type, void *array, size_t index, struct value value)
{
    if (vector_holds_texts(type))
        ((struct slice *)array)[index] = value.text;
    else
        memcpy((int64_t *)array + index, &value, sizeof(int64_t));
}

static inline struct value vector_value(const struct value_vector *values, uint32_t i)
{
    return array_value(values->type, values->values, vector_code(values, i));
}

/* Memory for the vectors of one batch. It is handed out until a reset, and then used again, since
 * fresh pages for each batch would cost more than most expressions. */
struct vector_memory {
    struct view *view;
    struct pooled_buffer *first, **next; /* `next` leads to the first that is not in use. */
    struct arena texts;
    size_t room;
    bool is_over_budget; /* The failure at hand would not happen with fewer rows. */
};

/* It is freed with the view, and must live as long. */
enum bq_status vector_memory_open(struct view *view, struct vector_memory *memory);
void vector_memory_reset(struct vector_memory *memory, size_t budget);

/* Fails with BQ_QUERY_TOO_COMPLEX, and sets `is_over_budget`. */
enum bq_status vector_memory_refuse(struct vector_memory *memory);

/* An empty buffer. What is put in it is the caller's to take from `room`. */
enum bq_status vector_buffer(struct vector_memory *memory, struct buffer **out);

/* Each gives NULL on failure, with the status in the view's error. */
void *vector_array(struct vector_memory *memory, size_t count, size_t item_size);
void *vector_zeros(struct vector_memory *memory, size_t count, size_t item_size);

static inline enum bq_status vector_failure(const struct vector_memory *memory)
{
    return memory->is_over_budget ? BQ_QUERY_TOO_COMPLEX : BQ_NO_MEMORY;
}

/* Many values may point at one long text, and so take little room. Whatever is about to copy, hash
 * or compare each of them calls this first, so that the budget bounds its memory and its time too.
 */
enum bq_status vector_charge_texts(struct vector_memory *memory, const struct value_vector *values);

/* Does away with `codes`. */
enum bq_status vector_decode(struct vector_memory *memory, struct value_vector *values);

/* Puts the values in order of row, and gives where each row's start: row r has those from
 * (*out)[r] up to (*out)[r + 1]. */
enum bq_status vector_index(struct vector_memory *memory, struct value_vector *values,
                            uint32_t row_count, const uint32_t **out);

/* For each i below `count`, gives the row owners[i] all the values of the source's row picks[i].
 * `owners` is NULL where that row is i. */
enum bq_status vector_gather(struct vector_memory *memory, struct value_vector source,
                             uint32_t source_rows, const uint32_t *picks, const uint32_t *owners,
                             uint32_t count, struct value_vector *out);

/* Appends the values of `more`, whose row r becomes positions[r]. `positions` may be NULL. */
enum bq_status vector_append(struct vector_memory *memory, struct value_vector *values,
                             const struct value_vector *more, const uint32_t *positions);
