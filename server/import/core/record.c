#include "server/import/core/record.h"

#include "base/number.h"
#include "server/import/core/convert.h"
#include "server/import/core/describe.h"

enum bq_status record_begin(struct importer *importer, struct slice id)
{
    importer->records++;
    importer->record_adds = false;
    if (id.data) {
        TRY(id_check(id, importer->err));
    } else {
        struct buffer *text = &importer->text;
        buffer_clear(text);
        buffer_add(text, slice_of(importer->id_prefix));
        buffer_add_char(text, '-');
        integer_print(text, (int64_t)importer->records);
        TRY(buffer_check(text, importer->err));
        id = buffer_slice(text);
    }
    return importer->load ? load_record(importer->load, id) : BQ_OK;
}

/* Appends the values to the members. `array` may be NULL, or a null. */
static enum bq_status convert_members(struct importer *importer, struct import_column *column,
                                      const struct item *array, size_t *count)
{
    *count = 0;
    for (const struct item *member = NULL; array && (member = item_next(array, member));) {
        if (++*count > SET_MAX_MEMBERS)
            return fail(importer->err, BQ_TOO_LARGE, "A set holds at most %d values.",
                        SET_MAX_MEMBERS);
        struct value *value = buffer_extend(&importer->members, sizeof *value);
        if (!value)
            return fail_no_memory(importer->err);
        TRY(convert_item(importer, column, member, value));
    }
    return BQ_OK;
}

static enum bq_status convert_set(struct importer *importer, struct import_column *column,
                                  const struct item *item, struct edit *out)
{
    out->keep = item->kind == ITEM_OBJECT && (item->span == 1 || item_edits_set(item));
    if (item->kind != ITEM_ARRAY && !out->keep) {
        const char *example = type_json_example(column->fields.type);
        error_set(importer->err, BQ_TYPE_MISMATCH,
                  "%.*s holds a set: expected a JSON array, but found %s.", SHOWN(column->path),
                  item_kind_name(item));
        return error_hint(importer->err, "Write it like [%s].", example);
    }
    importer->members.size = 0;
    TRY(convert_members(importer, column, out->keep ? item_member(item, S("add")) : item,
                        &out->add.count));
    TRY(convert_members(importer, column, item_member(item, S("remove")), &out->remove.count));
    out->add.items = BUFFER_ITEMS(&importer->members, struct value);
    if (out->remove.count)
        out->remove.items = out->add.items + out->add.count;
    return BQ_OK;
}

static enum bq_status put(struct importer *importer, struct import_column *column,
                          const struct item *item)
{
    if (!column_is_typed(column)) {
        /* After inference, only a column of nothing but blank cells is still untyped. */
        if (!importer->is_first_pass)
            return BQ_OK;
        importer_stop_loading(importer);
        TRY(column_ensure_stats(importer, column));
        column_stats_add_field(column->stats, item);
        return BQ_OK;
    }
    struct value value;
    struct edit edit = {.add = {&value, 1}};
    if (importer->value_arena.size)
        arena_reset(&importer->value_arena);
    TRY(column->fields.many.value ? convert_set(importer, column, item, &edit)
                                  : convert_item(importer, column, item, &value));
    if (!importer->load)
        return BQ_OK;
    importer->adding_records += edit.add.count && !importer->record_adds;
    importer->record_adds |= edit.add.count > 0;
    return load_edit(importer->load, column->number, column->fields.type, &edit);
}

enum bq_status record_put(struct importer *importer, struct import_column *column,
                          const struct item *item)
{
    if (importer->options->describe && !column->skipped)
        TRY(describe_note(importer, column, item));
    if (column->skipped || item->kind == ITEM_NULL || put(importer, column, item) == BQ_OK)
        return BQ_OK;
    return importer_locate(importer, item->line, column->name);
}
