/* importer.h: the state of one import, which all of its steps share.
 *
 * The first pass loads values as it reads them. At the first value whose meaning depends on the
 * rest of the file, it stops loading and only gathers each column's statistics. Inference then
 * decides the types and conventions, and a second pass loads. ../README.md has the reasons.
 *
 * What always holds:
 * 1. Nothing is written to the store before the commit. Values wait in the load's scratch file.
 * 2. Only the first pass stops loading. So there are at most two passes, and the commit has a load
 *    with the whole file in it.
 * 3. A column's number is its index in `columns.all`, and its column in the load. Columns keep
 *    their numbers from one pass to the next.
 * 4. Only the fields of typed columns are converted and loaded.
 * 5. The view is closed before the commit, which therefore looks each tag up again. */
#pragma once
#include <assert.h>

#include "base/intern.h"
#include "server/config/settings.h"
#include "server/import/core/column_stats.h"
#include "server/import/readers/options.h"
#include "server/import/readers/source.h"
#include "storage/load.h"
#include "storage/tag_definition.h"

/* A key or a heading of the file, and the tag that it fills. */
struct import_column {
    struct slice name; /* No `data` for a tag that only the file's $schema has named so far. */
    struct slice path;
    uint32_t number;
    bool skipped;
    bool is_new;
    struct tag_fields fields; /* `type` and `many` once known; the rest is for a new tag. */
    bool coerces;             /* JSON of any kind is read as if it were a cell. */
    bool verbatim;            /* Any JSON is stored as its text. */
    struct conventions conventions;
    struct column_stats *stats; /* Made when first needed. */
    struct slice examples[3];
    size_t example_count;

    uint64_t last_record;                /* The number of the last record that had this column. */
    struct import_column *next_expected; /* The column that came next in that record. */
};

struct import_columns {
    struct buffer all; /* Of struct import_column *, by number. */
    struct intern by_name, by_path;
    struct intern tags_by_folded_path; /* Filled when first needed. */
    struct tag_list tags;
    struct buffer choices; /* Of struct type_choice. */
};

/* How far the base64 of a binary value has been decoded. */
struct blob_reading {
    unsigned bits, bit_count; /* Decoded bits that do not yet make a byte. */
    bool padded;
    uint64_t size;
};

struct importer {
    struct store *store;
    const struct settings *settings;
    const struct deadline *deadline;
    const struct import_options *options;
    struct error *err;
    struct arena arena;
    struct view *view; /* NULL once the file has been read. */
    struct source source;
    struct import_columns columns;
    struct buffer namespaces;      /* From the $schema, as struct namespace_info. */
    struct intern namespace_names; /* The names of all that the $schema lists. */
    struct buffer warnings;        /* JSON strings, with commas between. */
    size_t warning_count;

    bool is_first_pass;
    struct load *load; /* NULL once the first pass has stopped loading. */
    char separator;    /* Between a table's cells; 0 for the other formats. */
    bool quotes_every_cell;
    char id_prefix[17];     /* Of generated ids, and of blank nodes. */
    struct rdf_import *rdf; /* NULL unless the file is RDF. */

    uint64_t records, adding_records; /* The second counts those that set a value. */
    bool record_adds;
    struct arena value_arena; /* These three last for one field. */
    struct buffer members, text;

    struct blob_reading blob;
    struct buffer blobs; /* Of struct binary: stored, but not yet given to a field. */
};

static inline size_t column_count(const struct importer *importer)
{
    return BUFFER_COUNT(&importer->columns.all, struct import_column *);
}

static inline struct import_column *column_at(const struct importer *importer, size_t number)
{
    assert(number < column_count(importer));
    return BUFFER_ITEMS(&importer->columns.all, struct import_column *)[number];
}

/* Whether both its type and whether it holds sets are known: from its tag, the $schema, `types`
 * or inference. A skipped column is never typed. */
static inline bool column_is_typed(const struct import_column *column)
{
    return column->fields.type_given && column->fields.many.given;
}

/* Sets up an import that has read nothing yet. The arguments must outlast it. */
void importer_init(struct importer *importer, struct store *store, const struct settings *settings,
                   const struct deadline *deadline, const struct import_options *options,
                   struct error *err);
void importer_free(struct importer *importer);

/* Drops what this pass has loaded. The rest of the pass only checks values and gathers statistics,
 * and a second pass does the loading. */
void importer_stop_loading(struct importer *importer);

/* Allocates the column's statistics, unless it has them already. */
enum bq_status column_ensure_stats(struct importer *importer, struct import_column *column);

/* Adds a warning to the report. Only the first hundred are kept. */
void importer_warn(struct importer *importer, const char *format, ...) PRINTF_LIKE(2);

/* Adds a line and a column's name, which may be empty, to the error that has just been set. Returns
 * that error's status. */
enum bq_status importer_locate(struct importer *importer, uint64_t line, struct slice name);
