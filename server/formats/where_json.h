/* where.h: the fields that say which objects a request is about: where, params, lang, namespace. */
#pragma once
#include "bfql/plan/plan.h"
#include "server/api/request.h"

#define WHERE_FIELDS "where,params,lang,namespace"

struct tableql_reading;

/* Sets the root of the plan. The fields must last as long as it does. */
enum bq_status where_plan(const struct settings *settings, const json_t *fields, struct plan *plan);

/* The same, for a reply that has room for warnings: the slips in a TableQL query are forgiven.
 * `reading` comes out NULL for any other language. */
enum bq_status where_plan_forgiving(const struct settings *settings, const json_t *fields,
                                    struct plan *plan, struct tableql_reading **reading);

/* For a query of any language. Fails with BQ_TOO_LARGE. */
enum bq_status query_check_size(const struct settings *settings, struct slice text,
                                struct error *err);

/* The dispatcher sees a min_revision in the URL by itself; this tells it of one in the body. */
enum bq_status check_min_revision(struct request *request, const struct view *view);

/* Makes `request->json` of the URL's parameters, as the same fields would be sent in a body. */
enum bq_status fields_from_url(struct request *request);
