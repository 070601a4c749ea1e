/* where_json.h: the fields that say which objects a request is about. */
#pragma once
#include <jansson.h>

#include "bfql/statement/where.h"
#include "server/config/settings.h"

#define WHERE_FIELDS "where,params,lang,namespace"

/* What comes out lives in the arena, and points into the JSON. */
enum bq_status where_from_json(const json_t *fields, const struct settings *settings,
                               struct arena *arena, struct where *out, struct error *err);

/* For a query of any language. Fails with BQ_TOO_LARGE. */
enum bq_status query_check_size(const struct settings *settings, struct slice text,
                                struct error *err);
