/* importer.h: an import under way, and the steps that its parts offer each other. */
#pragma once
#include "base/intern.h"
#include "server/import/core/column_stats.h"
#include "server/import/import.h"
#include "server/import/readers/json_reader.h"
#include "storage/load.h"
#include "storage/tag_definition.h"

/* What `types` says about a column. */
struct type_choice {
    struct slice column;
    enum value_type type;
    bool many;
    bool skipped;
    bool verbatim; /* One string, with any JSON as it is written. */
    bool used;
};

/* A key or a heading of the file, and the tag that it fills. */
struct import_column {
    struct slice name; /* No `data` for a tag that only the file's $schema has named so far. */
    struct slice path;
    uint32_t number;
    bool skipped;
    bool is_new;
    struct tag_fields fields; /* Its type and `many`, each once known; the rest is for a new tag. */
    bool coerces;             /* It reads JSON of any kind as if it were a cell. */
    bool verbatim;
    struct conventions conventions;
    struct column_stats *stats; /* Made when first needed. */
    struct slice examples[3];
    size_t example_count;

    uint64_t last_record; /* That had it. */
    struct import_column
        *next_expected; /* What came after it then, and so will most likely do again. */
};

struct import_columns {
    struct buffer all; /* Of pointers, by number. */
    struct intern by_name, by_path;
    struct intern tags_by_folded_path; /* Filled when first needed. */
    struct tag_list tags;
    struct buffer choices; /* Of struct type_choice. */
};

/* How far the base64 of a binary value has been decoded. */
struct blob_reading {
    unsigned bits, bit_count; /* Short of a byte. */
    bool padded;
    uint64_t size;
};

struct importer {
    const struct import_request *request;
    const struct import_options *options;
    struct error *err;
    struct arena arena;
    struct view *view; /* While the file is read. */
    struct source source;
    struct import_columns columns;
    struct buffer namespaces;      /* From the $schema, as struct namespace_info. */
    struct intern namespace_names; /* Likewise. */
    struct buffer warnings;        /* JSON strings, with commas between. */
    size_t warning_count;

    bool is_first_pass;
    struct load *load; /* NULL once the first pass has met something that it cannot yet read. */
    char separator;    /* Of a table. */
    bool quotes_every_cell;
    char id_prefix[17];     /* Of generated ids, and of blank nodes. */
    struct rdf_import *rdf; /* Where the file is RDF. */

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
    return BUFFER_ITEMS(&importer->columns.all, struct import_column *)[number];
}

static inline bool column_is_typed(const struct import_column *column)
{
    return column->fields.type_given && column->fields.many.given;
}

/* import.c */

/* Gives up loading in this pass, which from here on only gathers what a second one needs. */
void importer_stop_loading(struct importer *importer);
void importer_warn(struct importer *importer, const char *format, ...) PRINTF_LIKE(2);

/* Says where the error that has just been set is. `name` may be empty. */
enum bq_status importer_locate(struct importer *importer, uint64_t line, struct slice name);

/* json_records.c and csv_records.c: each makes one pass over the source. */
enum bq_status import_json(struct importer *importer);
enum bq_status import_csv(struct importer *importer);

/* columns.c */

/* Finds or makes the column of a key or a heading, and checks the right to fill it. */
enum bq_status column_named(struct importer *importer, struct slice name, uint64_t line,
                            struct import_column **out);

/* Adds a tag to be created, whether or not it gets values. The fields must last. */
enum bq_status column_declare(struct importer *importer, struct slice path,
                              const struct tag_fields *fields);
enum bq_status importer_check_may_create(struct importer *importer, struct slice namespace_name);
void columns_free(struct import_columns *columns);

/* type_choices.c */

/* Appends a struct type_choice for each in the list. */
enum bq_status type_choices_parse(struct slice list, struct buffer *out, struct error *err);

/* NULL if `types` has none for a column that goes by any of these names. */
const struct type_choice *type_choice_take(struct importer *importer, const struct slice *names,
                                           size_t count);
enum bq_status type_choices_check_used(struct importer *importer);

/* settle.c: after the first pass, gives each column its type and its conventions. */
enum bq_status infer_columns(struct importer *importer);

/* record.c */

/* The id is checked. Without `data`, one is generated. */
enum bq_status record_begin(struct importer *importer, struct slice id);
enum bq_status record_put(struct importer *importer, struct import_column *column,
                          const struct item *item);

/* convert.c: one value of a settled column. It lasts until the next field. */
enum bq_status convert_item(struct importer *importer, struct import_column *column,
                            const struct item *item, struct value *out);
enum bq_status column_ensure_stats(struct importer *importer, struct import_column *column);

/* binary.c */

/* Takes what a json_reader diverts. */
enum bq_status binary_divert(struct importer *importer, const struct import_column *column,
                             struct slice base64, bool last);
enum bq_status convert_binary(struct importer *importer, const struct item *item,
                              struct value *out);

/* describe.c */

/* Keeps the first few values of a column as its examples. */
enum bq_status describe_note(struct importer *importer, struct import_column *column,
                             const struct item *item);

/* Appends the report's member `columns`. */
void describe_columns(const struct importer *importer, struct buffer *out);

/* schema.c */
enum bq_status schema_read(struct importer *importer, const struct item *schema);

/* commit.c: takes the writer, and appends the report. */
enum bq_status importer_commit(struct importer *importer, struct buffer *report);
