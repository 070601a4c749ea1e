/* value_input.h: reads one value from JSON. JSON of the wrong kind is BQ_TYPE_MISMATCH; of the
 * right kind, but no value of the type, BQ_INVALID_VALUE. */
#pragma once
#include <jansson.h>

#include "bfql/statement/patch.h"

/* For any type but binary. The value may point into the JSON; a term lives in the arena. */
enum bq_status value_from_json(enum value_type type, const json_t *json, struct arena *arena,
                               struct value *out, struct error *err);

/* Takes {"mime", "base64"}, whose bytes it decodes into the arena, or {"mime", "sha256"}. */
enum bq_status binary_from_json(const json_t *json, uint64_t max_bytes, struct arena *arena,
                                struct binary_input *out, struct error *err);

/* The same without the decoding, for a caller that has its own way. It points into the JSON. */
enum bq_status binary_claims_from_json(const json_t *object, struct binary_claims *out,
                                       struct slice *base64, struct error *err);
