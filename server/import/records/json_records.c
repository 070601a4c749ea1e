#include "server/import/records/json_records.h"

#include "base/unicode.h"
#include "server/import/core/binary.h"
#include "server/import/core/columns.h"
#include "server/import/core/record.h"
#include "server/import/readers/json_reader.h"
#include "server/import/records/schema.h"

struct json_import {
    struct importer *importer;
    struct json_reader reader;
    struct import_column *first; /* Of the last record. */
};

static enum bq_status divert(void *context, struct slice field, struct slice piece, bool last)
{
    struct json_import *self = context;
    struct importer *importer = self->importer;
    uint64_t line = importer->source.line;
    struct import_column *column;
    if (!field.data || slice_equal(field, importer->options->id))
        return BQ_OK;
    TRY(column_named(importer, field, line, &column));
    if (binary_divert(importer, column, piece, last) != BQ_OK)
        return importer_locate(importer, line, field);
    return BQ_OK;
}

static enum bq_status refuse_missing_id(struct importer *importer, const struct item *record)
{
    struct slice wanted = importer->options->id;
    const struct item *near = NULL;
    while ((near = item_next(record, near)) &&
           (text_distance(near->key, wanted, 1) > 1 || slice_equal(near->key, wanted)))
        continue;
    error_set(importer->err, BQ_INVALID_REQUEST, "The record has no \"%.*s\".", SHOWN(wanted));
    error_hint(importer->err, "Name the key of the ids, as in id=%.*s, or have them made with id=.",
               SHOWN(near ? near->key : S("isbn")));
    return importer_locate(importer, record->line, wanted);
}

/* Gives the member that holds the id, unless ids are generated. */
static enum bq_status begin(struct importer *importer, const struct item *record,
                            const struct item **out)
{
    struct slice key = importer->options->id;
    const struct item *id = *out = key.size ? item_member(record, key) : NULL;
    if (!key.size)
        return record_begin(importer, (struct slice){0});
    if (!id || id->kind == ITEM_NULL)
        return refuse_missing_id(importer, record);
    enum bq_status status =
        id->kind == ITEM_STRING || id->kind == ITEM_NUMBER
            ? record_begin(importer, id->text)
            : fail(importer->err, BQ_TYPE_MISMATCH, "The id is %s, not a string or a number.",
                   item_kind_name(id));
    return status == BQ_OK ? BQ_OK : importer_locate(importer, id->line, key);
}

static enum bq_status refuse_repeat(struct importer *importer, const struct item *field)
{
    error_set(importer->err, BQ_INVALID_REQUEST, "The record has this key twice.");
    error_hint(importer->err, "Give it once.");
    return importer_locate(importer, field->line, field->key);
}

static enum bq_status import_record(struct json_import *self, const struct item *record)
{
    struct importer *importer = self->importer;
    const struct item *id;
    TRY(begin(importer, record, &id));
    struct import_column **expected = &self->first;
    for (const struct item *field = NULL; (field = item_next(record, field));) {
        if (field == id)
            continue;
        struct import_column *column = *expected;
        if (!column || !slice_equal(column->name, field->key)) {
            if (id && slice_equal(field->key, id->key))
                return refuse_repeat(importer, field);
            TRY(column_named(importer, field->key, field->line, &column));
            *expected = column;
        }
        if (column->last_record == importer->records)
            return refuse_repeat(importer, field);
        column->last_record = importer->records;
        expected = &column->next_expected;
        TRY(record_put(importer, column, field));
    }
    return BQ_OK;
}

static enum bq_status import_records(struct json_import *self)
{
    struct importer *importer = self->importer;
    for (;;) {
        const struct item *record;
        enum bq_status status = json_read_record(&self->reader, &record);
        if (status == BQ_SYNTAX_ERROR)
            error_prefix(importer->err, "Line %ju: ", (uintmax_t)importer->err->position.line);
        TRY(status);
        if (!record)
            break;
        bool is_schema = record->span > 1 && record[1].span == record->span - 1 &&
                         slice_equal(record[1].key, S("$schema"));
        TRY(is_schema ? schema_read(importer, &record[1]) : import_record(self, record));
    }
    if (self->reader.has_next_page && importer->is_first_pass)
        importer_warn(importer, "The file is a page of a select that has more pages.");
    return BQ_OK;
}

enum bq_status import_json(struct importer *importer)
{
    struct json_import self = {.importer = importer,
                               .reader = {.source = &importer->source,
                                          .max_bytes = importer->settings->max_json_memory,
                                          .sink = divert,
                                          .context = &self}};
    enum bq_status status = import_records(&self);
    json_reader_free(&self.reader);
    return status;
}
