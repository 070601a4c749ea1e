#include "storage/model/value.h"

#include "base/ascii.h"
#include "base/unicode.h"

enum bq_status value_refuse(struct slice text, const char *fault, const char *hint,
                            struct error *err)
{
    error_set(err, BQ_INVALID_VALUE, "\"%.*s\" %s.", SHOWN(text), fault);
    error_hint(err, "%s", hint);
    return BQ_INVALID_VALUE;
}

static enum bq_status check_utf8(struct slice text, const char *what, struct error *err)
{
    size_t valid = utf8_valid_size(text);
    if (valid == text.size)
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "The %s is not valid UTF-8, from byte %zu.", what, valid + 1);
    return error_hint(err, "Encode text as UTF-8.");
}

static bool any_character(struct slice text, bool (*test)(int32_t point))
{
    for (size_t at = 0; at < text.size;)
        if (test(text.data[at] & 0x80 ? utf8_next(text, &at) : text.data[at++]))
            return true;
    return false;
}

/* Most ids pass this quick test, which saves decoding them a character at a time. */
static bool is_printable_ascii(struct slice text)
{
    unsigned char unprintable = 0;
    for (size_t i = 0; i < text.size; i++)
        unprintable |= text.data[i] < ' ' || text.data[i] > '~';
    return !unprintable;
}

enum bq_status id_check(struct slice id, struct error *err)
{
    if (!id.size || id.size > ID_MAX_BYTES) {
        error_set(err, BQ_INVALID_VALUE, "The id is %s.", id.size ? "too long" : "empty");
        return error_hint(err, "An id is 1 to %d bytes of UTF-8.", ID_MAX_BYTES);
    }
    if (!is_printable_ascii(id)) {
        TRY(check_utf8(id, "id", err));
        if (any_character(id, unicode_is_control))
            return value_refuse(id, "cannot be an id, because it has a control character",
                                "Remove any tab, line break or other control character.", err);
    }
    if (slice_equal(id, S(".")) || slice_equal(id, S("..")))
        return value_refuse(id, "cannot be an id", "A URL cannot name it, so choose another.", err);
    if (slice_starts_with(id, S(OBJECT_IRI_PREFIX)))
        return value_refuse(id, "cannot be an id, because " OBJECT_IRI_PREFIX " is reserved",
                            "Use the id that follows that prefix.", err);
    return BQ_OK;
}

enum bq_status string_check(struct slice text, struct error *err)
{
    if (text.size > STRING_MAX_BYTES) {
        error_set(err, BQ_TOO_LARGE, "The text has %zu bytes, and the most is %d.", text.size,
                  STRING_MAX_BYTES);
        return error_hint(err, "Keep anything longer in a binary tag.");
    }
    return check_utf8(text, "text", err);
}

static bool is_barred_from_urls(int32_t point)
{
    if (point > ' ' && point < 0x7F)
        return point == '"' || point == '<' || point == '>' || point == '\\';
    return unicode_is_control(point) || unicode_is_space(point);
}

static bool is_absolute_url(struct slice text)
{
    struct slice scheme, rest;
    if (!slice_split(text, ':', &scheme, &rest) || !scheme.size || !rest.size ||
        !ascii_is_letter(scheme.data[0]))
        return false;
    for (size_t i = 1; i < scheme.size; i++)
        if (!ascii_is_alnum_or(scheme.data[i], "+-."))
            return false;
    bool needs_host =
        slice_equal_caseless(scheme, S("http")) || slice_equal_caseless(scheme, S("https"));
    return !needs_host ||
           (slice_starts_with(rest, S("//")) && rest.size > 2 && !strchr("/?#:", rest.data[2]));
}

enum bq_status pointer_check(struct slice text, struct error *err)
{
    TRY(string_check(text, err));
    if (!is_absolute_url(text))
        return value_refuse(text, "is not an absolute URL",
                            "Write all of it, from the scheme on, as in https://example.org/a.",
                            err);
    if (slice_starts_with(text, S(OBJECT_IRI_PREFIX)))
        return value_refuse(text, "names an object of this store",
                            "Put its id in a tag of type link.", err);
    if (any_character(text, is_barred_from_urls))
        return value_refuse(text, "has a character that a URL cannot have",
                            "Percent-encode spaces (%20), control characters, \", <, > and \\.",
                            err);
    return BQ_OK;
}

struct slice mime_essence(struct slice mime)
{
    struct slice essence, parameters;
    slice_split(mime, ';', &essence, &parameters);
    return slice_trim(essence);
}

bool mime_is_name(struct slice name)
{
    for (size_t i = 0; i < name.size; i++)
        if (!ascii_is_alnum_or(name.data[i], i ? "!#$&-^_.+" : ""))
            return false;
    return name.size > 0;
}

enum bq_status mime_check(struct slice mime, struct error *err)
{
    struct slice type, subtype;
    slice_split(mime_essence(mime), '/', &type, &subtype);
    if (mime_is_name(type) && mime_is_name(subtype) && mime.size <= MIME_MAX_BYTES &&
        is_printable_ascii(mime))
        return BQ_OK;
    return value_refuse(mime, "is not a MIME type",
                        "Write type/subtype, such as image/png, and any parameters, in at most 255 "
                        "characters of printable ASCII.",
                        err);
}

enum { PACKED_HEAD = SHA256_BYTES + sizeof(uint64_t) };

enum bq_status binary_pack(const struct binary *binary, struct arena *arena, struct value *out,
                           struct error *err)
{
    struct slice mime = slice_trim(binary->mime);
    TRY(mime_check(mime, err));
    char *packed = arena_alloc(arena, PACKED_HEAD + mime.size);
    if (!packed)
        return fail_no_memory(err);
    memcpy(packed, binary->sha256, SHA256_BYTES);
    store_u64(packed + SHA256_BYTES, binary->size);
    memcpy(packed + PACKED_HEAD, mime.data, mime.size);
    out->text = (struct slice){packed, PACKED_HEAD + mime.size};
    return BQ_OK;
}

struct binary binary_unpack(struct value value)
{
    struct binary binary = {.size = load_u64(value.text.data + SHA256_BYTES),
                            .mime = slice_after(value.text, PACKED_HEAD)};
    memcpy(binary.sha256, value.text.data, SHA256_BYTES);
    return binary;
}
