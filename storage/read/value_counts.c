/* Where a block stores its rows as small codes, this counts the codes and decodes each only
 * once. */
#include "storage/value_counts.h"

#include "storage/column/chunks.h"
#include "storage/column/values.h"
#include "storage/history/past_columns.h"

enum { MAX_CODES = 2048 };

/* The first row of the block to have a code. */
struct sample {
    uint32_t code, row;
};

struct counter {
    struct view *view;
    const struct tag *tag;
    zone_number zone;
    value_counts_visitor *visit;
    void *context;
    struct column_walk walk;
    struct buffer long_text;

    uint32_t times[MAX_CODES]; /* By code. All 0 between blocks. */
    struct sample samples[MAX_CODES];
    size_t sample_count;
};

/* MAX_CODES or more for a row that has no small code. */
static uint64_t code_of(const struct block *block, uint32_t row)
{
    if (block->encoding == ENCODING_TEXTS)
        return MAX_CODES;
    if (block->encoding == ENCODING_CODED_TEXTS)
        return (unsigned char)block->codes[row];
    return load_width(block->codes + (size_t)row * block->width, block->width);
}

static enum bq_status visit_row(struct counter *counter, uint32_t index, uint32_t times)
{
    const struct column *column = &counter->walk.column;
    struct row row = block_row(&counter->walk.at.block, index);
    struct value value;
    if (column->layout == LAYOUT_TEXT)
        TRY(row_text(counter->view->txn, &row, &counter->long_text, &value.text));
    else
        value = value_of_key(column->type, row.key);
    return counter->visit(counter->context, value, times);
}

static enum bq_status count_block(struct counter *counter)
{
    const struct block *block = &counter->walk.at.block;
    if (block_holds_texts(block) != (counter->walk.column.layout == LAYOUT_TEXT))
        return fail_damaged(counter->view, "a block of values");
    uint32_t end = block->last + 1;
    for (uint32_t at = block->first;
         (at = zone_set_next_before(counter->walk.wanted, at, end)) < end; at++) {
        uint32_t row;
        for (uint32_t left = block_find(block, at, &row); left; left--, row++) {
            uint64_t code = code_of(block, row);
            if (code >= MAX_CODES)
                TRY(visit_row(counter, row, 1));
            else if (!counter->times[code]++)
                counter->samples[counter->sample_count++] = (struct sample){(uint32_t)code, row};
        }
    }
    while (counter->sample_count) {
        struct sample sample = counter->samples[--counter->sample_count];
        TRY(visit_row(counter, sample.row, counter->times[sample.code]));
        counter->times[sample.code] = 0;
    }
    return BQ_OK;
}

static enum bq_status count_part(void *context, const struct column *old, struct zone_set *part)
{
    struct counter *counter = context;
    struct column column = old ? *old : column_in(TABLE_COLUMNS, counter->tag);
    counter->walk = (struct column_walk){column, counter->zone, part};
    for (bool found;;) {
        TRY(view_check_deadline(counter->view));
        TRY(column_step(counter->view->txn, &counter->walk, &found));
        if (!found)
            return BQ_OK;
        TRY(count_block(counter));
    }
}

enum bq_status value_counts_visit(struct view *view, const struct tag *tag, zone_number zone,
                                  const struct zone_set *objects, value_counts_visitor *visit,
                                  void *context)
{
    struct counter counter = {view, tag, zone, visit, context};
    enum bq_status status =
        past_columns(view, view_revision(view), tag, zone, objects, count_part, &counter);
    buffer_free(&counter.long_text);
    return status;
}
