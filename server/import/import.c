#include "server/import/import.h"

#include <assert.h>
#include <errno.h>
#include <unistd.h>

#include "base/choices.h"
#include "base/unicode.h"
#include "server/formats/format.h"
#include "server/import/commit.h"
#include "server/import/core/infer.h"
#include "server/import/core/type_choices.h"
#include "server/import/records/csv_records.h"
#include "server/import/records/json_records.h"
#include "server/import/records/rdf_records.h"

/* The pass that reads each format, in the order in which a hint lists them. The syntaxes of RDF
 * need none of their own, since import_rdf reads them all. */
static const struct format_reader {
    const struct format *format;
    enum bq_status (*read)(struct importer *importer);
} readers[] = {
    {&formats[FORMAT_ID_CSV], import_csv},
    {&formats[FORMAT_ID_NDJSON], import_json},
    {&formats[FORMAT_ID_JSON], import_json},
    {&formats[FORMAT_ID_TURTLE]},
    {&formats[FORMAT_ID_TRIG]},
    {&formats[FORMAT_ID_NTRIPLES]},
    {&formats[FORMAT_ID_NQUADS]},
};

static_assert(COUNT_OF(readers) == FORMAT_ID_COUNT, "Each format needs a reader.");

static const struct format_reader *reader_named(struct slice name)
{
    for (size_t i = 0; i < COUNT_OF(readers); i++) {
        const struct format *format = readers[i].format;
        if (slice_equal(name, slice_of(format->name)) ||
            (format->other_names && choices_include(slice_of(format->other_names), name)))
            return &readers[i];
    }
    return NULL;
}

static bool has_media_type(const struct format *format, struct slice essence)
{
    struct slice others = format->other_media_types ? slice_of(format->other_media_types) : S("");
    for (struct slice other; choices_next(&others, &other);)
        if (slice_equal_caseless(other, essence))
            return true;
    return slice_equal_caseless(mime_essence(slice_of(format->content_type)), essence);
}

static const struct format_reader *reader_of_media_type(struct slice media_type)
{
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        if (has_media_type(readers[i].format, mime_essence(media_type)))
            return &readers[i];
    return NULL;
}

/* JSON starts with a brace or a comment, or with a bracket that is not part of a heading. */
static const struct format_reader *reader_by_looks(struct source *source)
{
    enum { LOOKED_AT = 4096 };
    static const char space[] = " \t\r\n";
    source_has(source, LOOKED_AT);
    enum rdf_syntax syntax;
    if (rdf_guess_syntax(source_text(source), &syntax))
        return reader_named(syntax == RDF_NQUADS ? S("nquads") : S("trig"));
    const char *at = source->at + strspn(source->at, space);
    bool is_json = *at == '{' || (at[0] == '/' && (at[1] == '/' || at[1] == '*'));
    if (*at == '[')
        is_json = strchr("{[]\"", at[1 + strspn(at + 1, space)]);
    return reader_named(is_json ? S("json") : S("csv"));
}

static struct slice charset_of(struct slice media_type)
{
    for (struct slice parameter, name, value; media_type.size;) {
        slice_split(media_type, ';', &parameter, &media_type);
        slice_split(slice_trim(parameter), '=', &name, &value);
        if (!slice_equal_caseless(name, S("charset")))
            continue;
        bool is_quoted = value.size >= 2 && value.data[0] == '"';
        return is_quoted ? (struct slice){value.data + 1, value.size - 2} : value;
    }
    return S("");
}

static enum bq_status refuse_format(struct slice name, struct error *err)
{
    struct buffer names = {0};
    for (size_t i = 0; i < COUNT_OF(readers); i++) {
        buffer_printf(&names, "%s,", readers[i].format->name);
        if (readers[i].format->other_names)
            buffer_printf(&names, "%s,", readers[i].format->other_names);
    }
    error_set(err, BQ_INVALID_REQUEST, "There is no format \"%.*s\" to import.", SHOWN(name));
    choices_hint(buffer_slice(&names), name, "formats", err);
    buffer_free(&names);
    return BQ_INVALID_REQUEST;
}

enum bq_status import_check_options(const struct import_options *options, struct error *err)
{
    if (options->format.data && !reader_named(options->format))
        return refuse_format(options->format, err);
    struct arena arena = {0};
    struct buffer choices = {0};
    struct slice name;
    enum bq_status status = type_choices_parse(options->types, &choices, err);
    if (status == BQ_OK && options->namespace_name.size)
        status = name_normalize(options->namespace_name, "namespace name", &arena, &name, err);
    buffer_free(&choices);
    arena_free(&arena);
    return status;
}

static enum bq_status make_pass(struct importer *importer, const struct format_reader *reader)
{
    importer->records = importer->adding_records = 0;
    for (size_t i = 0; i < column_count(importer); i++)
        column_at(importer, i)->last_record = 0;
    source_rewind(&importer->source);
    TRY(load_open(importer->store, importer->err, &importer->load));
    return reader->read ? reader->read(importer) : import_rdf(importer, reader->format->rdf);
}

static enum bq_status read_file(struct importer *importer, struct body body)
{
    const struct import_options *options = importer->options;
    struct source *source = &importer->source;
    TRY(type_choices_parse(options->types, &importer->columns.choices, importer->err));
    type_choice_take(importer, &options->id, 1);
    TRY(source_open(source, body,
                    options->encoding.size ? options->encoding : charset_of(options->media_type)));
    const struct format_reader *reader = options->format.data
                                             ? reader_named(options->format)
                                             : reader_of_media_type(options->media_type);
    if (!reader)
        reader = reader_by_looks(source);

    importer->is_first_pass = true;
    TRY(make_pass(importer, reader));
    TRY(type_choices_check_used(importer));
    TRY(infer_columns(importer));
    importer->is_first_pass = false;
    if (!importer->load)
        TRY(make_pass(importer, reader));

    if (source->guessed)
        importer_warn(importer,
                      "The file is not UTF-8, and was read as Windows-1252. If its accents "
                      "are wrong, name its encoding=.");
    if (!importer->records)
        importer_warn(importer, "The file has no records.");
    return BQ_OK;
}

enum bq_status import_run(const struct import_request *request, struct buffer *report,
                          struct error *err)
{
    struct importer importer;
    importer_init(&importer, request->store, request->settings, request->deadline,
                  &request->options, err);
    TRY(import_check_options(&request->options, err));
    TRY(view_open(request->store, &request->caller, request->deadline, err, &importer.view));
    enum bq_status status = read_file(&importer, request->body);
    view_close(importer.view);
    importer.view = NULL;
    /* The upload is no longer needed. Emptying its file now frees the space, and saves writing out
     * the part that is still only in the page cache. */
    if (request->body.fd >= 0 && ftruncate(request->body.fd, 0) != 0 && status == BQ_OK)
        status = fail_errno(err, errno, "empty a scratch file");
    if (status == BQ_OK)
        status = importer_commit(&importer, &request->caller, report);
    importer_free(&importer);
    return status;
}
