/* versa_json.h: Versa's values as JSON. A resource is {"@id": IRI}, and a collection an array. */
#pragma once
#include <jansson.h>

#include "bfql/dialects/versa/versa.h"

/* Strings point into the JSON. Fails with BQ_INVALID_REQUEST for what is no value of Versa. */
enum bq_status versa_from_json(struct versa *versa, const json_t *json, struct versa_value *out,
                               struct error *err);

/* Writes {"result": …}, a piece at a time. NaN and the infinities are null. */
struct versa_writer;

/* It lives as long as the view. */
enum bq_status versa_writer_open(struct view *view, struct versa *versa, struct versa_value result,
                                 struct versa_writer **out);

/* A stream's `produce`. */
enum bq_status versa_writer_produce(void *writer, struct buffer *out, bool *finished);
