/* term_json.h: values of type `term`, as SPARQL's JSON results spell terms, with a "graph". */
#pragma once
#include <jansson.h>

#include "storage/model/type.h"

void json_add_term(struct buffer *out, struct value value);

/* Takes a JSON object. Fails with BQ_INVALID_VALUE or BQ_TOO_LARGE. */
enum bq_status term_from_json(const json_t *json, struct arena *arena, struct value *out,
                              struct error *err);
