/* shape_json.h: the fields that say what a row shows: select, compute and expand.
 * What comes out lives in the arena, and points into the JSON. */
#pragma once
#include <jansson.h>

#include "bfql/statement/shape.h"
#include "server/config/settings.h"

#define SHAPE_FIELDS "select,compute,expand"

enum bq_status shape_from_json(const json_t *fields, const struct settings *settings,
                               struct arena *arena, struct shape_request *out, struct error *err);

/* A field that maps names to expressions. */
enum bq_status field_named_texts(const json_t *fields, const char *name,
                                 const struct settings *settings, struct arena *arena,
                                 struct named_texts *out, struct error *err);

/* The field order_by, whose terms may be expressions. */
enum bq_status field_order(const json_t *fields, const struct settings *settings,
                           struct arena *arena, struct slice_list *out, struct error *err);
