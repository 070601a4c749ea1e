#include "server/import/core/columns.h"

#include "base/unicode.h"
#include "server/import/core/type_choices.h"
#include "server/import/spelling/column_name.h"

enum { MAX_COLUMNS = 250000, HEADING_MAX_BYTES = 4096 };

/* In tags_by_folded_path, for a path that several tags share. */
#define SEVERAL UINT32_MAX

static enum bq_status keep(struct importer *importer, struct slice *text)
{
    return arena_keep(&importer->arena, text) ? BQ_OK : fail_no_memory(importer->err);
}

static enum bq_status index_column(struct importer *importer, struct intern *table,
                                   struct slice key, const struct import_column *column)
{
    bool added;
    struct interned *entry = intern_add(table, key, &added);
    if (!entry)
        return fail_no_memory(importer->err);
    entry->number = column->number;
    return BQ_OK;
}

static struct import_column *find_column(struct importer *importer, const struct intern *table,
                                         struct slice key)
{
    const struct interned *entry = intern_find(table, key);
    return entry ? column_at(importer, entry->number) : NULL;
}

/* A column without a path is skipped. */
static enum bq_status add_column(struct importer *importer, struct slice path,
                                 struct import_column **out)
{
    const struct import_options *options = importer->options;
    struct import_columns *columns = &importer->columns;
    if (column_count(importer) == MAX_COLUMNS) {
        error_set(importer->err, BQ_TOO_LARGE, "The file has more than %d columns.", MAX_COLUMNS);
        error_hint(importer->err, "Import it in parts.");
        return BQ_TOO_LARGE;
    }
    struct import_column *column = *out = ARENA_NEW(&importer->arena, struct import_column);
    if (!column)
        return fail_no_memory(importer->err);
    *column = (struct import_column){.path = path, .number = (uint32_t)column_count(importer)};
    column->skipped = !path.size;
    if (options->decimal != NOT_GIVEN)
        column->conventions.mark = (enum decimal_mark)options->decimal;
    buffer_append(&columns->all, &column, sizeof column);
    TRY(buffer_check(&columns->all, importer->err));
    TRY(keep(importer, &column->path));
    return column->skipped ? BQ_OK : index_column(importer, &columns->by_path, path, column);
}

enum bq_status column_declare(struct importer *importer, struct slice path,
                              const struct tag_fields *fields)
{
    struct import_column *column;
    if (find_column(importer, &importer->columns.by_path, path))
        return fail(importer->err, BQ_INVALID_REQUEST, "The tag %.*s is defined twice.",
                    SHOWN(path));
    TRY(add_column(importer, path, &column));
    column->is_new = true;
    column->fields = *fields;
    column->fields.many.given = true;
    return BQ_OK;
}

/* Reads a heading as namespace/name, or leaves `out` without `data` if it is not a path. `home` is
 * the parameter namespace=. If that was given, a heading such as km/h is a path only if its
 * namespace exists. */
static enum bq_status read_as_path(struct importer *importer, struct slice heading,
                                   struct slice home, struct slice *out)
{
    struct arena *arena = view_arena(importer->view);
    struct slice namespace_name, name;
    struct error ignored;
    *out = (struct slice){0};
    if (!slice_split(heading, '/', &namespace_name, &name) ||
        name_normalize(namespace_name, "", arena, &namespace_name, &ignored) != BQ_OK ||
        name_normalize(name, "", arena, &name, &ignored) != BQ_OK)
        return BQ_OK;
    bool exists = !home.size || slice_equal(namespace_name, home) ||
                  intern_find(&importer->namespace_names, namespace_name);
    if (!exists)
        TRY(namespace_exists(importer->view, namespace_name, &exists));
    return exists ? tag_path_join(importer->view, namespace_name, name, out) : BQ_OK;
}

static enum bq_status spell_path(struct importer *importer, struct slice heading, struct slice *out)
{
    struct arena *arena = view_arena(importer->view);
    struct error *err = importer->err;
    struct slice home = importer->options->namespace_name, name;
    if (home.size)
        TRY(name_normalize(home, "namespace name", arena, &home, err));
    TRY(read_as_path(importer, heading, home, out));
    if (out->data)
        return BQ_OK;
    if (!home.size) {
        error_set(err, BQ_UNKNOWN_TAG, "\"%.*s\" is not the path of a tag.", SHOWN(heading));
        return error_hint(err,
                          "Write it as namespace/name, or add namespace=NAME for all columns.");
    }
    column_name_clean(&importer->text, heading);
    TRY(buffer_check(&importer->text, err));
    if (name_normalize(buffer_slice(&importer->text), "tag name", arena, &name, err) != BQ_OK)
        return error_hint(err,
                          "Give the column a name of 1 to %d letters or digits, or leave it out "
                          "with types=%.*s:skip.",
                          NAME_MAX_CHARACTERS, SHOWN(heading));
    return tag_path_join(importer->view, home, name, out);
}

static enum bq_status fold(struct importer *importer, struct slice path)
{
    buffer_clear(&importer->text);
    unicode_fold(&importer->text, path);
    return buffer_check(&importer->text, importer->err);
}

static enum bq_status fold_all_paths(struct importer *importer)
{
    struct import_columns *columns = &importer->columns;
    TRY(tag_list(importer->view, S(""), &columns->tags));
    for (size_t i = 0; i < columns->tags.count; i++) {
        bool added;
        TRY(fold(importer, columns->tags.items[i]->path));
        struct interned *entry =
            intern_add(&columns->tags_by_folded_path, buffer_slice(&importer->text), &added);
        if (!entry)
            return fail_no_memory(importer->err);
        entry->number = added ? (uint32_t)i : SEVERAL;
    }
    return BQ_OK;
}

/* The tag of that path, or else the only one whose path differs from it just in case; or NULL. */
static enum bq_status find_tag(struct importer *importer, struct slice path, const struct tag **out)
{
    struct import_columns *columns = &importer->columns;
    TRY(tag_lookup(importer->view, path, out));
    if (*out)
        return BQ_OK;
    if (!columns->tags.count)
        TRY(fold_all_paths(importer));
    TRY(fold(importer, path));
    const struct interned *entry =
        intern_find(&columns->tags_by_folded_path, buffer_slice(&importer->text));
    if (entry && entry->number == SEVERAL) {
        error_set(importer->err, BQ_UNKNOWN_TAG,
                  "There is no tag %.*s, and several differ from it only in case.", SHOWN(path));
        return error_hint(importer->err, "Spell the column as its tag is spelt.");
    }
    *out = entry ? columns->tags.items[entry->number] : NULL;
    return BQ_OK;
}

enum bq_status importer_check_may_create(struct importer *importer, struct slice namespace_name)
{
    bool exists;
    TRY(namespace_exists(importer->view, namespace_name, &exists));
    if (exists)
        return namespace_check_admin(importer->view, namespace_name);
    if (view_identity(importer->view)->admin)
        return BQ_OK;
    error_set(importer->err, BQ_FORBIDDEN,
              "There is no namespace %.*s, and only a site admin may create one.",
              SHOWN(namespace_name));
    return error_hint(importer->err, "Ask a site admin, or use a namespace of your own.");
}

static enum bq_status add_new(struct importer *importer, struct slice path,
                              struct import_column **out)
{
    struct error *err = importer->err;
    const struct tag *none;
    struct slice namespace_name, name;
    if (!importer->options->create_tags) {
        enum bq_status status = tag_find(importer->view, path, &none);
        char guess[sizeof err->hint] = "Check the spelling.";
        if (slice_starts_with(slice_of(err->hint), S("Did you")))
            memcpy(guess, err->hint, sizeof guess);
        if (status == BQ_UNKNOWN_TAG)
            error_hint(err, "%s To make a new tag, add create_tags=true.", guess);
        return status == BQ_OK ? BQ_UNKNOWN_TAG : status;
    }
    slice_split(path, '/', &namespace_name, &name);
    TRY(importer_check_may_create(importer, namespace_name));
    TRY(add_column(importer, path, out));
    (*out)->is_new = true;
    return BQ_OK;
}

static enum bq_status column_of_path(struct importer *importer, struct slice path,
                                     struct import_column **out)
{
    const struct tag *tag;
    if ((*out = find_column(importer, &importer->columns.by_path, path)))
        return BQ_OK;
    TRY(find_tag(importer, path, &tag));
    if (!tag)
        return add_new(importer, path, out);
    if ((*out = find_column(importer, &importer->columns.by_path, tag->path)))
        return BQ_OK;
    TRY(tag_check_write(importer->view, tag));
    TRY(add_column(importer, tag->path, out));
    (*out)->fields = (struct tag_fields){true, tag->type, .many = {true, tag->many}};
    return BQ_OK;
}

static enum bq_status apply_choice(struct importer *importer, struct import_column *column,
                                   const struct type_choice *choice)
{
    struct tag_fields *fields = &column->fields;
    bool was_typed = column_is_typed(column);
    if (was_typed && (choice->type != fields->type || (choice->many && !fields->many.value) ||
                      (choice->verbatim && fields->many.value))) {
        error_set(importer->err, BQ_TYPE_MISMATCH, "The type of %.*s is %s%s, and cannot change.",
                  SHOWN(column->path), type_name(fields->type), fields->many.value ? "[]" : "");
        return error_hint(importer->err, "Leave the column out of \"types\", or rename it.");
    }
    column->coerces = true;
    column->verbatim = choice->verbatim;
    if (was_typed)
        return BQ_OK;
    fields->type_given = true;
    fields->type = choice->type;
    /* In the other cases `many` stays open, and the column holds sets if the file has arrays for
     * it. */
    bool is_text = choice->verbatim || (importer->separator && choice->type == TYPE_STRING);
    if (choice->many || is_text || !type_is(choice->type, TRAIT_MANY))
        fields->many = (struct optional_flag){true, choice->many};
    return BQ_OK;
}

static enum bq_status resolve(struct importer *importer, struct slice heading,
                              struct import_column **out)
{
    const struct type_choice *choice = type_choice_take(importer, &heading, 1);
    struct slice path = {0}, namespace_name, name;
    if (!choice || !choice->skipped) {
        TRY(spell_path(importer, heading, &path));
        slice_split(path, '/', &namespace_name, &name);
        if (!choice)
            choice = type_choice_take(importer, (struct slice[]){path, name}, 2);
    }
    if (choice && choice->skipped)
        return add_column(importer, S(""), out);
    TRY(column_of_path(importer, path, out));
    if ((*out)->name.data) {
        error_set(importer->err, BQ_INVALID_REQUEST,
                  "The columns \"%.*s\" and \"%.*s\" are both the tag %.*s.", SHOWN((*out)->name),
                  SHOWN(heading), SHOWN((*out)->path));
        return error_hint(importer->err, "Rename one, or leave it out with types=%.*s:skip.",
                          SHOWN(heading));
    }
    return choice ? apply_choice(importer, *out, choice) : BQ_OK;
}

enum bq_status column_named(struct importer *importer, struct slice name, uint64_t line,
                            struct import_column **out)
{
    if ((*out = find_column(importer, &importer->columns.by_name, name)))
        return BQ_OK;
    enum bq_status status =
        name.size > HEADING_MAX_BYTES
            ? fail(importer->err, BQ_INVALID_REQUEST, "The name of the column is too long.")
            : resolve(importer, spelling_trim(name), out);
    if (status != BQ_OK) {
        importer_locate(importer, line, name);
        return status;
    }
    (*out)->name = name;
    TRY(keep(importer, &(*out)->name));
    return index_column(importer, &importer->columns.by_name, name, *out);
}
