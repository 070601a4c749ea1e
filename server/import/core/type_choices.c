#include "server/import/core/type_choices.h"

#include "base/choices.h"

static bool read_type(struct slice name, struct type_choice *out)
{
    out->skipped = slice_equal(name, S("skip"));
    out->verbatim = slice_equal(name, S("json"));
    out->many = name.size > 2 && slice_equal(slice_after(name, name.size - 2), S("[]"));
    return out->skipped || out->verbatim ||
           (type_from_name(slice_head(name, name.size - (out->many ? 2 : 0)), &out->type) &&
            (!out->many || type_is(out->type, TRAIT_MANY)));
}

enum bq_status type_choices_parse(struct slice list, struct buffer *out, struct error *err)
{
    const char *start = list.data; /* A column's name may have commas and colons of its own. */
    for (struct slice part; list.size;) {
        slice_split(list, ',', &part, &list);
        const char *colon = memrchr(part.data, ':', part.size);
        if (!colon && list.size)
            continue;
        struct type_choice choice = {0};
        size_t size = (size_t)(part.data - start) + part.size;
        size_t name_size = colon ? (size_t)(colon - start) : 0;
        struct slice whole = {start, size};
        if (!colon || !read_type(slice_trim(slice_after(whole, name_size + 1)), &choice)) {
            error_set(err, BQ_INVALID_REQUEST, "\"%.*s\" in \"types\" is not a column and a type.",
                      SHOWN(whole));
            return error_hint(err, "Write it like types=zip:string,born:datetime,cites:link[]. "
                                   "Besides the types of tags, it takes json and skip.");
        }
        choice.column = slice_trim(slice_head(whole, name_size));
        buffer_append(out, &choice, sizeof choice);
        start = list.data;
    }
    return buffer_check(out, err);
}

const struct type_choice *type_choice_take(struct importer *importer, const struct slice *names,
                                           size_t count)
{
    struct buffer *all = &importer->columns.choices;
    struct type_choice *choices = BUFFER_ITEMS(all, struct type_choice), *found = NULL;
    for (size_t i = 0; i < BUFFER_COUNT(all, struct type_choice); i++) {
        for (size_t j = 0; j < count; j++) {
            if (slice_equal(choices[i].column, names[j])) {
                found = &choices[i];
                found->used = true;
            }
        }
    }
    return found;
}

enum bq_status type_choices_check_used(struct importer *importer)
{
    struct buffer *all = &importer->columns.choices;
    for (size_t i = 0; i < BUFFER_COUNT(all, struct type_choice); i++) {
        const struct type_choice *choice = BUFFER_ITEMS(all, struct type_choice) + i;
        if (choice->used || !importer->records)
            continue;
        struct buffer *names = &importer->text;
        buffer_clear(names);
        for (size_t j = 0; j < column_count(importer); j++)
            buffer_printf(names, "%.*s,", SLICE_ARGS(column_at(importer, j)->name));
        error_set(importer->err, BQ_INVALID_REQUEST,
                  "\"types\" names the column \"%.*s\", which the file does not have.",
                  SHOWN(choice->column));
        return column_count(importer)
                   ? choices_hint(buffer_slice(names), choice->column, "columns", importer->err)
                   : BQ_INVALID_REQUEST;
    }
    return BQ_OK;
}
