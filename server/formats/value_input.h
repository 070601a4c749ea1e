/* value_input.h: reads one value from JSON. JSON of the wrong kind is BQ_TYPE_MISMATCH; of the
 * right kind, but no value of the type, BQ_INVALID_VALUE. */
#pragma once
#include <jansson.h>

#include "storage/change.h"

/* For any type but binary. The value may point into the JSON; a term lives in the arena. */
enum bq_status value_from_json(enum value_type type, const json_t *json, struct arena *arena,
                               struct value *out, struct error *err);

/* Takes {"mime", "base64"}, whose bytes it stores through the change, or {"mime", "sha256"} for a
 * blob that the caller can read. The value lives as long as the change's view. */
enum bq_status binary_from_json(struct change *change, const json_t *json, uint64_t max_bytes,
                                struct value *out);

/* What the JSON of a binary value says about its bytes. It points into the JSON. */
struct binary_claims {
    struct binary binary;
    bool has_hash, has_size;
    struct slice base64;
};

/* The two checks of binary_from_json, for a caller that stores the bytes in its own way. */
enum bq_status binary_claims_from_json(const json_t *object, struct binary_claims *out,
                                       struct error *err);
enum bq_status binary_check_claims(const struct binary_claims *claims, const struct binary *actual,
                                   struct error *err);
