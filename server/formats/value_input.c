#include "server/formats/value_input.h"

#include <math.h>
#include <sodium.h>

#include "server/formats/fields.h"
#include "server/formats/term_json.h"

static enum bq_status refuse_kind(enum value_type type, const json_t *json, struct error *err)
{
    error_set(err, BQ_TYPE_MISMATCH, "Expected one value of type %s, but found %s.",
              type_name(type), json_kind(json));
    return error_hint(err, "Write it like %s.", type_json_example(type));
}

static enum bq_status read_whole_number(const json_t *json, int64_t *out, struct error *err)
{
    if (json_whole_number(json, out))
        return BQ_OK;
    double real = json_real_value(json);
    if (real != trunc(real)) {
        error_set(err, BQ_INVALID_VALUE, "%.15g is not a whole number.", real);
        return error_hint(err, "Round it, or use a tag of type float.");
    }
    if (fabs(real) >= 0x1p63) {
        error_set(err, BQ_INVALID_VALUE, "A number near %.15g does not fit in 64 bits.", real);
        return error_hint(err,
                          "A whole number runs from %jd to %jd. A float or a string holds more.",
                          (intmax_t)INT64_MIN, (intmax_t)INT64_MAX);
    }
    error_set(err, BQ_INVALID_VALUE, "%.15g is too large to be read exactly.", real);
    return error_hint(err, "Write all of its digits, with no point or exponent.");
}

enum bq_status value_from_json(enum value_type type, const json_t *json, struct arena *arena,
                               struct value *out, struct error *err)
{
    enum json_form form = type_json_form(type);
    bool counts = form == FORM_INTEGER || form == FORM_QUANTITY;
    if (json_is_string(json) && (form == FORM_STRING || counts))
        return value_parse(type, json_slice(json), arena, out, err);
    if (json_is_object(json) && form == FORM_TERM)
        return term_from_json(json, arena, out, err);
    if (json_is_number(json) && counts)
        return read_whole_number(json, &out->integer, err);
    if (json_is_number(json) && form == FORM_REAL)
        out->real = json_number_value(json);
    else if (json_is_boolean(json) && form == FORM_BOOLEAN)
        out->integer = json_is_true(json);
    else
        return refuse_kind(type, json, err);
    return BQ_OK;
}

/* Takes either alphabet, with or without padding and line breaks. */
static enum bq_status decode_base64(struct slice text, struct arena *arena, struct slice *out,
                                    struct error *err)
{
    static const int variants[] = {
        sodium_base64_VARIANT_ORIGINAL, sodium_base64_VARIANT_ORIGINAL_NO_PADDING,
        sodium_base64_VARIANT_URLSAFE, sodium_base64_VARIANT_URLSAFE_NO_PADDING};
    unsigned char *bytes = arena_array(arena, text.size / 4 + 1, 3);
    if (!bytes)
        return fail_no_memory(err);
    out->data = (const char *)bytes;
    bool has_nul = memchr(text.data, '\0', text.size); /* libsodium would skip it. */
    for (size_t i = 0; i < COUNT_OF(variants) && !has_nul; i++)
        if (sodium_base642bin(bytes, (text.size / 4 + 1) * 3, text.data, text.size, "\r\n",
                              &out->size, NULL, variants[i]) == 0)
            return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not base64.", SHOWN(text));
    error_hint(err, "Give the encoded bytes alone, without a data: prefix.");
    return BQ_INVALID_VALUE;
}

static enum bq_status decode_hash(struct slice text, unsigned char *sha256, struct error *err)
{
    if (text.size == 2 * (size_t)SHA256_BYTES &&
        sodium_hex2bin(sha256, SHA256_BYTES, text.data, text.size, NULL, NULL, NULL) == 0)
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" is not a SHA-256 hash.", SHOWN(text));
    return error_hint(err, "Write it as 64 hexadecimal digits.");
}

static enum bq_status read_claims(const json_t *json, struct binary_claims *out,
                                  struct slice *base64, struct error *err)
{
    struct slice *mime = &out->binary.mime, sha256 = {0};
    int64_t size = -1;
    TRY(fields_only(json, "mime,base64,sha256,size", err));
    TRY(field_string(json, "mime", mime, err));
    TRY(field_string(json, "base64", base64, err));
    TRY(field_string(json, "sha256", &sha256, err));
    TRY(field_integer(json, "size", 0, INT64_MAX, &size, err));
    if (!mime->data || (!base64->data && !sha256.data)) {
        error_set(err, BQ_INVALID_VALUE, "The binary value has no \"%s\".",
                  mime->data ? "base64" : "mime");
        return error_hint(err, "Write it like %s.", type_json_example(TYPE_BINARY));
    }
    TRY(mime_check(slice_trim(*mime), err));
    out->has_size = size >= 0;
    out->binary.size = (uint64_t)size;
    out->has_hash = sha256.data != NULL;
    return out->has_hash ? decode_hash(sha256, out->binary.sha256, err) : BQ_OK;
}

enum bq_status binary_claims_from_json(const json_t *object, struct binary_claims *out,
                                       struct slice *base64, struct error *err)
{
    *out = (struct binary_claims){0};
    *base64 = (struct slice){0};
    return read_claims(object, out, base64, err) == BQ_OK ? BQ_OK
                                                          : (err->status = BQ_INVALID_VALUE);
}

enum bq_status binary_from_json(const json_t *json, uint64_t max_bytes, struct arena *arena,
                                struct binary_input *out, struct error *err)
{
    struct slice base64;
    if (!json_is_object(json))
        return refuse_kind(TYPE_BINARY, json, err);
    TRY(binary_claims_from_json(json, &out->claims, &base64, err));
    out->source = base64.data ? BINARY_FROM_BYTES : BINARY_FROM_HASH;
    if (!base64.data)
        return BQ_OK;
    TRY(decode_base64(base64, arena, &out->bytes, err));
    if (out->bytes.size <= max_bytes)
        return BQ_OK;
    error_set(err, BQ_TOO_LARGE, "The value is over the limit of %ju bytes.", (uintmax_t)max_bytes);
    return error_hint(err, "Send a smaller value, or raise the server's max_binary_bytes.");
}
