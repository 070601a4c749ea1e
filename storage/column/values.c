#include "storage/column/values.h"

#include <stdlib.h>

#include "storage/column/chunks.h"

enum { BYTES_IN_A_STEP = 256 };

/* A long text is left without its `data`, since the buffer may yet move. */
static enum bq_status read_value(struct view *view, enum value_type type, struct row row,
                                 struct value_room *room, struct value *out)
{
    if (type == TYPE_LINK)
        TRY(view_id_row(view, (object_number)integer_of_key(row.key), &row));
    TRY(view_spend(view, type_holds_text(type) ? 1 + row_text_size(&row) / BYTES_IN_A_STEP : 1));
    if (!type_holds_text(type)) {
        *out = value_of_key(type, row.key);
    } else if (!row.apart) {
        out->text = row_bytes(&row);
    } else {
        out->text = (struct slice){NULL, row_text_size(&row)};
        TRY(chunks_read(view, stub_serial(&row), 0, out->text.size, &room->long_texts));
    }
    return BQ_OK;
}

static int compare_texts(const void *a, const void *b)
{
    return slice_compare(((const struct value *)a)->text, ((const struct value *)b)->text);
}

enum bq_status values_read(struct view *view, enum value_type type, struct column_reader *reader,
                           object_number object, struct value_room *room, struct values *out)
{
    uint32_t first = 0, count = 0;
    if (object != NO_OBJECT)
        TRY(column_find(view, reader, object, &first, &count));
    const struct block *block = &reader->found.block;
    if (count && (block->encoding >= ENCODING_TEXTS) != (reader->column.layout == LAYOUT_TEXT))
        return fail_damaged(view, "a block of values");
    struct value *values = &room->only;
    if (count > 1) {
        buffer_clear(&room->many);
        values = buffer_extend(&room->many, count * sizeof *values);
        if (!values)
            return fail_no_memory(view->err);
    }
    buffer_clear(&room->long_texts);
    for (uint32_t i = 0; i < count; i++)
        TRY(read_value(view, type, block_row(block, first + i), room, &values[i]));
    for (size_t i = 0, used = 0; i < count && used < room->long_texts.size; i++) {
        if (values[i].text.data)
            continue;
        values[i].text.data = room->long_texts.data + used;
        used += values[i].text.size;
    }
    if (type == TYPE_LINK && count > 1) /* They are stored in order of number. */
        qsort(values, count, sizeof *values, compare_texts);
    *out = (struct values){values, count};
    return BQ_OK;
}

void value_room_free(struct value_room *room)
{
    buffer_free(&room->many);
    buffer_free(&room->long_texts);
}
