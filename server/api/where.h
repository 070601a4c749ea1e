/* where.h: the fields that say which objects a request is about: where, params, lang, namespace. */
#pragma once
#include "bfql/plan.h"
#include "server/api/request.h"

#define WHERE_FIELDS "where,params,lang,namespace"

/* Sets the root of the plan. The fields must last as long as it does. */
enum bq_status where_plan(const struct settings *settings, const json_t *fields, struct plan *plan);

/* Makes `request->json` of the URL's parameters, as the same fields would be sent in a body. */
enum bq_status fields_from_url(struct request *request);
