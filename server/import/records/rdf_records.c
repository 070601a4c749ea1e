#include "server/import/records/rdf_records.h"

#include <assert.h>
#include <stdio.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/json_text.h"
#include "server/import/records/rdf_names.h"
#include "storage/tag_iri.h"

enum { MAX_PREDICATES = 100000, NAMES_MAX_BYTES = 32 << 20, SINGLES_MAX_BYTES = 128 << 20 };

struct rdf_import {
    struct importer *importer;
    struct intern predicates; /* Numbered as columns. */
    struct buffer tags;       /* For each, a copy of its tag; `number` is 0 for a new one. */
    struct buffer prefixes;   /* Of struct prefix. */
    struct intern singles;    /* Digests of the values given to tags that hold only one. */
    struct intern made_up;
    struct buffer id, next_id;
};

struct prefix {
    struct slice name, iri;
};

static enum bq_status next_bytes(void *context, struct slice *out)
{
    struct source *source = &((struct rdf_import *)context)->importer->source;
    *out = source_has(source, 1) ? source_text(source) : S("");
    source->at += out->size;
    return source->status;
}

static enum bq_status visit_prefix(void *context, struct slice name, struct slice iri)
{
    struct rdf_import *rdf = context;
    struct importer *importer = rdf->importer;
    if (!importer->options->create_tags || !view_identity(importer->view)->admin ||
        BUFFER_COUNT(&rdf->prefixes, struct prefix) >= RDF_MAX_PREFIXES)
        return BQ_OK;
    if (!arena_keep(&importer->arena, &name) || !arena_keep(&importer->arena, &iri))
        return fail_no_memory(importer->err);
    buffer_append(&rdf->prefixes, &(struct prefix){name, iri}, sizeof(struct prefix));
    return buffer_check(&rdf->prefixes, importer->err);
}

/* Finds the first tag with the IRI that the caller may write, and fails if the caller may write
 * none of them. Gives NULL if no tag has the IRI. */
static enum bq_status find_tag(struct view *view, struct slice iri, const struct tag **out)
{
    struct tag_list tags;
    bool writable = false;
    *out = NULL;
    TRY(tags_with_iri(view, iri, &tags));
    for (size_t i = 0; i < tags.count && !writable; i++) {
        *out = tags.items[i];
        TRY(tag_may_write(view, *out, &writable));
    }
    return *out ? tag_check_write(view, *out) : BQ_OK;
}

static enum bq_status add_predicate(struct rdf_import *rdf, struct term predicate, uint32_t *column)
{
    struct importer *importer = rdf->importer;
    struct error *err = importer->err;
    struct slice iri = predicate.text;
    if (iri.size > IRI_MAX_BYTES)
        return fail(err, BQ_TOO_LARGE, "A predicate is longer than %d bytes.", IRI_MAX_BYTES);
    if (rdf->predicates.count >= MAX_PREDICATES || rdf->predicates.entries.size > NAMES_MAX_BYTES)
        return fail(err, BQ_TOO_LARGE, "There are more than %d predicates, or %d MiB of them.",
                    MAX_PREDICATES, NAMES_MAX_BYTES >> 20);
    const struct tag *tag;
    TRY(term_normalize(&predicate, &importer->value_arena, err));
    TRY(find_tag(importer->view, iri, &tag));
    if (!tag && !importer->options->create_tags) {
        error_set(err, BQ_UNKNOWN_TAG, "No tag has the IRI <%.*s>.", SHOWN(iri));
        error_hint(err, "Add create_tags=true, or give a tag that iri.");
        return BQ_UNKNOWN_TAG;
    }
    bool added;
    struct interned *entry = intern_add(&rdf->predicates, iri, &added);
    if (!entry)
        return fail_no_memory(err);
    *column = entry->number = (uint32_t)BUFFER_COUNT(&rdf->tags, struct tag);
    buffer_append(&rdf->tags, tag ? tag : &(struct tag){.type = TYPE_TERM, .many = true},
                  sizeof *tag);
    return buffer_check(&rdf->tags, err);
}

static enum bq_status begin_subject(struct rdf_import *rdf, struct term subject)
{
    struct importer *importer = rdf->importer;
    TRY(term_normalize(&subject, &importer->value_arena, importer->err));
    struct slice id = id_of_term(&subject, &rdf->next_id);
    TRY(buffer_check(&rdf->next_id, importer->err));
    if (slice_equal(id, buffer_slice(&rdf->id)))
        return BQ_OK;
    if (id_check(id, importer->err) != BQ_OK)
        return error_prefix(importer->err, "The subject cannot be an object: ");
    rdf->id.size = 0;
    buffer_add(&rdf->id, id);
    TRY(buffer_check(&rdf->id, importer->err));
    importer->records++;
    return load_record(importer->load, id);
}

/* Refuses a second, different value for a tag that holds one: it would replace the first, and so
 * lose a statement. */
static enum bq_status check_single(struct rdf_import *rdf, const struct tag *tag,
                                   struct value value)
{
    struct importer *importer = rdf->importer;
    XXH128_hash_t place = XXH3_128bits_withSeed(rdf->id.data, rdf->id.size, tag->number);
    struct slice key = {(const char *)&place, sizeof place};
    uint32_t digest = type_holds_text(tag->type) ? XXH32(value.text.data, value.text.size, 0)
                                                 : XXH32(&value.integer, sizeof value.integer, 0);
    struct interned *entry = intern_find(&rdf->singles, key);
    if (entry && entry->number != digest) {
        error_set(importer->err, BQ_TYPE_MISMATCH,
                  "%.*s holds one value, but \"%.*s\" has several.", SLICE_ARGS(tag->path),
                  SHOWN(buffer_slice(&rdf->id)));
        return error_hint(importer->err, "Give the predicate's IRI to a many-valued tag instead.");
    }
    if (entry || intern_memory(&rdf->singles) > SINGLES_MAX_BYTES)
        return BQ_OK;
    bool added;
    if (!(entry = intern_add(&rdf->singles, key, &added)))
        return fail_no_memory(importer->err);
    entry->number = digest;
    if (intern_memory(&rdf->singles) > SINGLES_MAX_BYTES)
        importer_warn(importer,
                      "Only the first %zu values of tags that hold one were checked for repeats. "
                      "Among the rest, a later value replaced an earlier one.",
                      rdf->singles.count);
    return BQ_OK;
}

static enum bq_status visit_quad(void *context, const struct rdf_quad *quad)
{
    struct rdf_import *rdf = context;
    struct importer *importer = rdf->importer;
    arena_reset(&importer->value_arena);
    TRY(begin_subject(rdf, quad->subject));
    const struct interned *known = intern_find(&rdf->predicates, quad->predicate.text);
    uint32_t column = known ? known->number : 0;
    if (!known)
        TRY(add_predicate(rdf, quad->predicate, &column));
    const struct tag *tag = BUFFER_ITEMS(&rdf->tags, struct tag) + column;
    struct value value;
    TRY(rdf_value(importer, tag, buffer_slice(&rdf->id), quad, &value));
    if (!tag->many)
        TRY(check_single(rdf, tag, value));
    return load_edit(importer->load, column, tag->type,
                     &(struct edit){.add = {&value, 1}, .keep = tag->many});
}

static void free_import(void *argument)
{
    struct rdf_import *rdf = argument;
    intern_free(&rdf->predicates);
    intern_free(&rdf->singles);
    intern_free(&rdf->made_up);
    buffer_free(&rdf->tags);
    buffer_free(&rdf->prefixes);
    buffer_free(&rdf->id);
    buffer_free(&rdf->next_id);
}

enum bq_status import_rdf(struct importer *importer, enum rdf_syntax syntax)
{
    struct rdf_import *rdf = importer->rdf = ARENA_NEW(&importer->arena, struct rdf_import);
    if (!rdf || !arena_defer(&importer->arena, free_import, rdf))
        return fail_no_memory(importer->err);
    rdf->importer = importer;
    if (importer->options->namespace_name.size)
        importer_warn(importer, "namespace= was not used: a predicate finds its tag by IRI.");
    char label[sizeof importer->id_prefix + 2];
    snprintf(label, sizeof label, "b%s_", importer->id_prefix);
    enum bq_status status =
        rdf_read(&(struct rdf_reading){syntax, importer->settings->max_nesting, slice_of(label),
                                       next_bytes, visit_prefix, visit_quad, rdf},
                 importer->err);
    if (status != BQ_OK && importer->source.status == BQ_OK)
        error_prefix(importer->err, "Line %ju: ", (uintmax_t)importer->err->position.line);
    return status;
}

/* Others have been writing while the file was read, so each tag is looked up afresh. */
static enum bq_status resolve_tag(const struct rdf_naming *naming, struct slice iri,
                                  const struct tag *expected, struct buffer *created,
                                  const struct tag **out)
{
    struct view *view = change_view(naming->change);
    TRY(view_check_deadline(view));
    TRY(find_tag(view, iri, out));
    if (!*out && !expected->number) {
        if (rdf_make_tag(naming, iri, out) != BQ_OK)
            return error_prefix(view_error(view), "No tag can be made for <%.*s>: ", SHOWN(iri));
        json_add_key(created, (*out)->path);
        json_add_string(created, slice_of(type_name(TYPE_TERM)));
        return buffer_check(created, view_error(view));
    }
    if (*out && (*out)->type == expected->type && (*out)->many == expected->many)
        return BQ_OK;
    error_set(view_error(view), BQ_CONFLICT,
              "The tag of <%.*s> changed while the file was being read.", SHOWN(iri));
    return error_hint(view_error(view), "Import the file again.");
}

enum bq_status rdf_apply(struct importer *importer, struct change *change, struct buffer *created,
                         struct load_totals *totals)
{
    assert(importer->rdf);
    struct rdf_import *rdf = importer->rdf;
    struct rdf_naming naming = {importer, change, &rdf->predicates, &rdf->made_up};
    const struct prefix *prefixes = BUFFER_ITEMS(&rdf->prefixes, struct prefix);
    for (size_t i = 0; i < BUFFER_COUNT(&rdf->prefixes, struct prefix); i++)
        TRY(rdf_make_namespace(&naming, prefixes[i].name, prefixes[i].iri));

    size_t count = rdf->predicates.count;
    const struct tag **tags = view_alloc(change_view(change), count, sizeof(const struct tag *));
    if (!tags)
        return BQ_NO_MEMORY;
    for (const struct interned *iri = NULL; (iri = intern_next(&rdf->predicates, iri));)
        TRY(resolve_tag(&naming, interned_text(iri),
                        BUFFER_ITEMS(&rdf->tags, struct tag) + iri->number, created,
                        &tags[iri->number]));
    return load_apply(importer->load, change, tags, count, totals);
}
