#include "server/import/commit.h"

#include <assert.h>

#include "base/json_text.h"
#include "base/number.h"
#include "server/import/core/describe.h"
#include "server/import/records/rdf_records.h"
#include "storage/writer.h"

struct commit {
    struct importer *importer;
    struct buffer *report;
    struct load_totals totals;
    struct buffer created; /* JSON members. */
};

static enum bq_status create_tag(struct commit *commit, struct change *change,
                                 const struct import_column *column, const struct tag **out)
{
    struct slice namespace_name, name;
    bool exists, created;
    slice_split(column->path, '/', &namespace_name, &name);
    TRY(namespace_exists(change_view(change), namespace_name, &exists));
    if (!exists)
        TRY(namespace_put(change, namespace_name, &(struct namespace_fields){0}, &created));
    TRY(tag_put(change, namespace_name, name, &column->fields, out, &created));
    json_add_key(&commit->created, column->path);
    json_add_string(&commit->created, slice_of(type_name(column->fields.type)));
    return BQ_OK;
}

/* Others have been writing while the file was read, so each tag is looked up afresh. */
static enum bq_status find_tag(struct commit *commit, struct change *change,
                               const struct import_column *column, const struct tag **out)
{
    struct view *view = change_view(change);
    TRY(tag_lookup(view, column->path, out));
    if (!*out && column->is_new)
        return create_tag(commit, change, column, out);
    if (*out && (*out)->type == column->fields.type && (*out)->many == column->fields.many.value &&
        ((*out)->private || !column->fields.private.value))
        return BQ_OK;
    error_set(view_error(view), BQ_CONFLICT, "The tag %.*s changed while the file was being read.",
              SHOWN(column->path));
    return error_hint(view_error(view), "Import the file again.");
}

static enum bq_status apply(struct change *change, void *context)
{
    struct commit *commit = context;
    struct importer *importer = commit->importer;
    if (importer->rdf)
        return rdf_apply(importer, change, &commit->created, &commit->totals);
    const struct namespace_info *namespaces =
        BUFFER_ITEMS(&importer->namespaces, struct namespace_info);
    for (size_t i = 0; i < BUFFER_COUNT(&importer->namespaces, struct namespace_info); i++) {
        bool created;
        TRY(namespace_put(change, namespaces[i].name, &namespaces[i].fields, &created));
    }
    const struct tag **tags = view_alloc(change_view(change), column_count(importer), sizeof *tags);
    if (!tags)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < column_count(importer); i++)
        if (column_is_typed(column_at(importer, i)))
            TRY(find_tag(commit, change, column_at(importer, i), &tags[i]));
    TRY(buffer_check(&commit->created, importer->err));
    return load_apply(importer->load, change, tags, column_count(importer), &commit->totals);
}

static void add_count(struct buffer *out, struct slice name, uint64_t count)
{
    json_add_key(out, name);
    integer_print(out, (int64_t)count);
}

static void add_report(struct buffer *out, const struct commit *commit, uint64_t revision)
{
    buffer_add_char(out, '{');
    add_count(out, S("objects"), commit->totals.objects);
    add_count(out, S("values"), commit->totals.values);
    add_count(out, S("changed"), commit->totals.changed);
    buffer_add(out, S(",\"created_tags\":{"));
    buffer_add(out, buffer_slice(&commit->created));
    buffer_add(out, S("},\"warnings\":["));
    buffer_add(out, buffer_slice(&commit->importer->warnings));
    buffer_add_char(out, ']');
    if (commit->importer->options->describe)
        describe_columns(commit->importer, out);
    add_count(out, S("revision"), revision);
    buffer_add(out, S("}\n"));
    out->failed |= commit->importer->warnings.failed;
}

/* The report is made before the commit, so that nothing can fail once that is on disk. */
static enum bq_status apply_and_report(struct change *change, void *context)
{
    struct commit *commit = context;
    struct importer *importer = commit->importer;
    uint64_t before = view_revision(change_view(change));
    TRY(apply(change, commit));
    if (importer->adding_records > commit->totals.objects)
        importer_warn(importer,
                      "Some ids come more than once: %ju records made %ju objects, and the later "
                      "values won.",
                      (uintmax_t)importer->adding_records, (uintmax_t)commit->totals.objects);
    add_report(commit->report, commit,
               importer->options->dry_run ? before : view_revision(change_view(change)));
    return buffer_check(commit->report, importer->err);
}

enum bq_status importer_commit(struct importer *importer, const struct caller *caller,
                               struct buffer *report)
{
    assert(importer->load);
    assert(!importer->view);
    struct commit commit = {importer, report};
    struct write_job job = {.caller = *caller,
                            .kind = CHANGE_IMPORT,
                            .deadline = importer->deadline,
                            .err = importer->err,
                            .context = &commit,
                            .run = apply_and_report,
                            .alone = true,
                            .once = true,
                            .discard = importer->options->dry_run};
    enum bq_status status = writer_run(importer->store, &job);
    buffer_free(&commit.created);
    return status;
}
