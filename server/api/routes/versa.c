/* versa.c: POST /v1/versa. */
#include "server/api/routes/graph_query.h"
#include "server/api/routes/handlers.h"
#include "server/formats/fields.h"
#include "server/formats/versa_json.h"

static enum bq_status bind_variables(const json_t *fields, struct versa *versa, struct error *err)
{
    const json_t *variables = NULL;
    TRY(field_object(fields, "variables", &variables, err));
    struct slice name;
    const json_t *json;
    for (void *cursor = NULL; (json = json_next_member(variables, &cursor, &name));) {
        struct versa_value value;
        if (versa_from_json(versa, json, &value, err) != BQ_OK)
            return error_prefix(err, "In the variable $%.*s: ", SHOWN(name));
        TRY(versa_bind(versa, name, value));
    }
    return BQ_OK;
}

enum bq_status handle_versa(struct request *request, struct view *view)
{
    const struct settings *settings = request->settings;
    struct versa_limits limits = {settings->max_versa_memory, settings->max_versa_steps,
                                  settings->max_nesting, settings->max_regex_steps};
    struct error *err = &request->err;
    struct slice text;
    struct graph *graph;
    struct versa *versa;
    struct versa_value result;
    struct versa_writer *writer;
    TRY(fields_only(request->json, GRAPH_QUERY_FIELDS ",variables", err));
    TRY(graph_query_read(request, view, &text, &graph));
    TRY(versa_open(graph, limits, &versa));
    TRY(bind_variables(request->json, versa, err));
    TRY(versa_run(versa, text, &result));
    TRY(versa_writer_open(view, versa, result, &writer));

    reply_add_revision(&request->reply, view);
    return reply_start_stream(&request->reply, (struct stream){versa_writer_produce, writer, -1});
}
