/* prefixes.c: the short names of IRIs, both ways. */
#include <assert.h>

#include "base/turtle_text.h"
#include "base/unicode.h"
#include "bfql/graph/graph_state.h"
#include "storage/namespace.h"
#include "storage/tag_iri.h"

static const struct {
    const char *name, *iri;
} built_in[] = {
    {"", OBJECT_IRI_PREFIX},
    {"rdf", RDF_IRI},
    {"rdfs", RDFS_IRI},
    {"xsd", XSD_IRI},
    {"owl", OWL_IRI},
    {"versa", VERSA_IRI},
    {"vsort", VERSA_IRI "sort/"},
    {"v", VERSA_IRI "sort/"},
    {"vtrav", VERSA_IRI "traverse/"},
};

enum bq_status graph_add_prefix(struct graph *graph, struct slice name, struct slice iri)
{
    assert(!graph->iri_sizes.size); /* graph_shorten has not yet listed the prefixes. */
    struct error *err = view_error(graph->view);
    if (iri.size > IRI_MAX_BYTES || !utf8_is_valid(iri) || !iri_is_absolute(iri)) {
        error_set(err, BQ_INVALID_REQUEST, "The prefix \"%.*s\" needs an absolute IRI.",
                  SHOWN(name));
        return error_hint(err, "Write it as in https://example.org/terms/, in at most %d bytes.",
                          IRI_MAX_BYTES);
    }
    if (!arena_keep(view_arena(graph->view), &iri))
        return fail_no_memory(err);
    return text_map_add(graph, &graph->given_prefixes, name, &iri, sizeof iri);
}

/* `data` is NULL unless the prefix is the request's or built in. */
static struct slice fixed_prefix(const struct graph *graph, struct slice name)
{
    const struct slice *given = text_map_find(&graph->given_prefixes, name, sizeof *given);
    if (given)
        return *given;
    for (size_t i = 0; i < COUNT_OF(built_in); i++)
        if (slice_equal(name, slice_of(built_in[i].name)))
            return slice_of(built_in[i].iri);
    return (struct slice){0};
}

enum bq_status graph_find_prefix(struct graph *graph, struct slice name, struct slice *iri)
{
    struct error *err = view_error(graph->view);
    *iri = fixed_prefix(graph, name);
    if (iri->data)
        return BQ_OK;
    buffer_clear(&graph->text);
    unicode_nfc(&graph->text, name);
    TRY(buffer_check(&graph->text, err));
    TRY(namespace_iri(graph->view, buffer_slice(&graph->text), iri));
    if (iri->data)
        return BQ_OK;
    error_set(err, BQ_SYNTAX_ERROR, "There is no prefix \"%.*s\".", SHOWN(name));
    return error_hint(err,
                      "Use a namespace's name, or add it to the request, as in "
                      "\"prefixes\": {\"%.*s\": \"https://example.org/\"}.",
                      SHOWN(name));
}

enum bq_status graph_expand(struct graph *graph, struct slice prefix, struct slice local,
                            struct term *out)
{
    struct slice start;
    TRY(graph_find_prefix(graph, prefix, &start));
    char *iri = view_alloc(graph->view, start.size + local.size, 1);
    if (!iri)
        return BQ_NO_MEMORY;
    char *end = mempcpy(iri, start.data, start.size);
    for (size_t i = 0; i < local.size; i++)
        if (local.data[i] != '\\')
            *end++ = local.data[i];
    *out = term_iri((struct slice){iri, (size_t)(end - iri)});
    return term_normalize(out, view_arena(graph->view), view_error(graph->view));
}

/* The first name to be listed for an IRI is the one that it goes by. */
static enum bq_status list_prefix(struct graph *graph, struct slice name, struct slice iri)
{
    struct buffer *sizes = &graph->iri_sizes;
    while (sizes->size <= iri.size && !sizes->failed)
        buffer_add_char(sizes, false);
    TRY(buffer_check(sizes, view_error(graph->view)));
    sizes->data[iri.size] = true;
    return text_map_add(graph, &graph->prefix_by_iri, iri, &name, sizeof name);
}

static enum bq_status list_prefixes(struct graph *graph)
{
    const struct intern *given = &graph->given_prefixes.texts;
    for (const struct interned *entry = NULL; (entry = intern_next(given, entry));)
        TRY(list_prefix(graph, interned_text(entry), fixed_prefix(graph, interned_text(entry))));
    for (size_t i = 0; i < COUNT_OF(built_in); i++) {
        struct slice name = slice_of(built_in[i].name);
        TRY(list_prefix(graph, name, fixed_prefix(graph, name)));
    }
    struct namespace_list namespaces;
    TRY(namespace_list(graph->view, ALL_NAMES, &namespaces));
    for (size_t i = 0; i < namespaces.count; i++) {
        struct slice name = namespaces.items[i].name, iri;
        TRY(graph_find_prefix(graph, name, &iri));
        TRY(list_prefix(graph, name, iri));
    }
    return BQ_OK;
}

enum bq_status graph_shorten(struct graph *graph, struct slice iri, struct slice *prefix,
                             struct slice *rest)
{
    if (!graph->iri_sizes.size)
        TRY(list_prefixes(graph));
    *prefix = (struct slice){0};
    *rest = iri;
    for (size_t size = slice_head(iri, graph->iri_sizes.size - 1).size; size; size--) {
        const struct slice *name =
            graph->iri_sizes.data[size]
                ? text_map_find(&graph->prefix_by_iri, slice_head(iri, size), sizeof *name)
                : NULL;
        if (name) {
            *prefix = *name;
            *rest = slice_after(iri, size);
            break;
        }
    }
    return BQ_OK;
}
