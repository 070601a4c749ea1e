#include "storage/column/values.h"

#include <stdlib.h>

#include "storage/column/chunks.h"

enum { BYTES_IN_A_STEP = 256 };

uint64_t key_of_value(enum value_type type, struct value value)
{
    return type_holds_real(type) ? key_of_float(value.real) : key_of_integer(value.integer);
}

enum bq_status id_row(struct txn *txn, struct column_reader *reader, object_number object,
                      struct row *out)
{
    if (!reader->column.prefix.size)
        reader->column = column_in(TABLE_COLUMNS, &id_tag);
    uint32_t first, count;
    TRY(column_find(txn, reader, object, &first, &count));
    if (count != 1 || !block_holds_texts(&reader->found.block))
        return fail_damaged(txn, "an object's id");
    *out = block_row(&reader->found.block, first);
    return BQ_OK;
}

/* A long text is left without its `data`, since the buffer may yet move. */
static enum bq_status read_value(struct txn *txn, struct column_reader *ids, enum value_type type,
                                 struct row row, struct value_room *room, struct value *out)
{
    if (type == TYPE_LINK)
        TRY(id_row(txn, ids, (object_number)integer_of_key(row.key), &row));
    TRY(txn_spend(txn, type_holds_text(type) ? 1 + row_text_size(&row) / BYTES_IN_A_STEP : 1));
    if (!type_holds_text(type)) {
        *out = value_of_key(type, row.key);
    } else if (!row.apart) {
        out->text = row_bytes(&row);
    } else {
        out->text = (struct slice){NULL, row_text_size(&row)};
        TRY(chunks_read(txn, stub_serial(&row), 0, out->text.size, &room->long_texts));
    }
    return BQ_OK;
}

static int compare_texts(const void *a, const void *b)
{
    return slice_compare(((const struct value *)a)->text, ((const struct value *)b)->text);
}

enum bq_status values_read(struct txn *txn, enum value_type type, struct column_reader *reader,
                           struct column_reader *ids, object_number object, struct value_room *room,
                           struct values *out)
{
    uint32_t first = 0, count = 0;
    if (object != NO_OBJECT)
        TRY(column_find(txn, reader, object, &first, &count));
    const struct block *block = &reader->found.block;
    if (count && block_holds_texts(block) != (reader->column.layout == LAYOUT_TEXT))
        return fail_damaged(txn, "a block of values");
    struct value *values = &room->only;
    if (count > 1) {
        buffer_clear(&room->many);
        values = buffer_extend(&room->many, count * sizeof *values);
        if (!values)
            return fail_no_memory(txn->err);
    }
    buffer_clear(&room->long_texts);
    for (uint32_t i = 0; i < count; i++)
        TRY(read_value(txn, ids, type, block_row(block, first + i), room, &values[i]));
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
