/* versa_json.h: Versa's values as JSON. A resource is {"@id": IRI}, and a collection an array. */
#pragma once
#include <jansson.h>

#include "bfql/dialects/versa/versa.h"

/* Strings point into the JSON. Fails with BQ_INVALID_REQUEST for what is no value of Versa. */
enum bq_status versa_from_json(struct versa *versa, const json_t *json, struct versa_value *out,
                               struct error *err);

/* NaN and the infinities are null. All of `out` counts against the query's memory. */
enum bq_status json_add_versa(struct buffer *out, struct versa *versa, struct versa_value value);
