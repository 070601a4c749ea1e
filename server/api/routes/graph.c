#include "server/api/routes/graph_query.h"

#include "server/formats/where_json.h"
#include "server/formats/fields.h"

static enum bq_status read_prefixes(const json_t *fields, struct graph *graph, struct error *err)
{
    const json_t *prefixes = NULL;
    TRY(field_object(fields, "prefixes", &prefixes, err));
    struct slice name;
    const json_t *iri;
    for (void *cursor = NULL; (iri = json_next_member(prefixes, &cursor, &name));)
        TRY(graph_add_prefix(graph, name, json_slice(iri)));
    return BQ_OK;
}

enum bq_status graph_query_read(struct request *request, struct view *view, struct slice *text,
                                struct graph **out)
{
    struct error *err = &request->err;
    *text = (struct slice){0};
    TRY(field_string(request->json, "query", text, err));
    if (!text->data) {
        error_set(err, BQ_INVALID_REQUEST, "The field \"query\" is missing.");
        return error_hint(err, "Send the query as a string, as in {\"query\": \"…\"}.");
    }
    TRY(query_check_size(request->settings, *text, err));
    TRY(check_min_revision(request, view));
    TRY(graph_open(view, out));
    return read_prefixes(request->json, *out, err);
}
