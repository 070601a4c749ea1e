#include "server/import/core/importer.h"

#include <assert.h>
#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/json_text.h"
#include "base/unicode.h"

enum { MAX_WARNINGS = 100 };

void importer_init(struct importer *importer, struct store *store, const struct settings *settings,
                   const struct deadline *deadline, const struct import_options *options,
                   struct error *err)
{
    *importer = (struct importer){.store = store,
                                  .settings = settings,
                                  .deadline = deadline,
                                  .options = options,
                                  .err = err,
                                  .source = {.err = err, .deadline = deadline}};
    unsigned char random[sizeof importer->id_prefix / 2];
    randombytes_buf(random, sizeof random);
    sodium_bin2hex(importer->id_prefix, sizeof importer->id_prefix, random, sizeof random);
}

static void columns_free(struct import_columns *columns)
{
    buffer_free(&columns->all);
    buffer_free(&columns->choices);
    intern_free(&columns->by_name);
    intern_free(&columns->by_path);
    intern_free(&columns->tags_by_folded_path);
}

void importer_free(struct importer *importer)
{
    load_close(importer->load);
    source_close(&importer->source);
    columns_free(&importer->columns);
    intern_free(&importer->namespace_names);
    buffer_free(&importer->namespaces);
    buffer_free(&importer->warnings);
    buffer_free(&importer->members);
    buffer_free(&importer->text);
    buffer_free(&importer->blobs);
    arena_free(&importer->value_arena);
    arena_free(&importer->arena);
}

void importer_stop_loading(struct importer *importer)
{
    assert(importer->is_first_pass);
    load_close(importer->load);
    importer->load = NULL;
}

enum bq_status column_ensure_stats(struct importer *importer, struct import_column *column)
{
    if (!column->stats)
        column->stats = ARENA_NEW(&importer->arena, struct column_stats);
    return column->stats ? BQ_OK : fail_no_memory(importer->err);
}

void importer_warn(struct importer *importer, const char *format, ...)
{
    char text[768] = "There were more warnings than these.";
    if (importer->warning_count++ > MAX_WARNINGS)
        return;
    va_list args;
    va_start(args, format);
    if (importer->warning_count <= MAX_WARNINGS)
        vsnprintf(text, sizeof text, format, args);
    va_end(args);
    json_add_comma(&importer->warnings);
    json_add_string(&importer->warnings, (struct slice){text, utf8_valid_size(slice_of(text))});
}

enum bq_status importer_locate(struct importer *importer, uint64_t line, struct slice name)
{
    struct error *err = importer->err;
    if (name.size) {
        error_prefix(err, "Line %ju, column \"%.*s\": ", (uintmax_t)line, SHOWN(name));
        error_in_field(err, name);
    } else {
        error_prefix(err, "Line %ju: ", (uintmax_t)line);
    }
    return error_at(err, (struct position){line});
}
