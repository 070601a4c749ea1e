/* value.h: one value of a tag, and the rules for ids, strings, pointers and binary values.
 * Whatever goes by a value's type is in type.h. */
#pragma once
#include "base/arena.h"
#include "base/buffer.h"
#include "base/bytes.h"

/* The graph languages give this IRI to an object whose id is not one. */
#define OBJECT_IRI_PREFIX "urn:buffquill:object:"

enum {
    STRING_MAX_BYTES = 1 << 20,
    ID_MAX_BYTES = 2048,
    MIME_MAX_BYTES = 255,
    SET_MAX_MEMBERS = 1000000,
    SHA256_BYTES = 32,
};

/* A value does not record its type. That comes from its tag. */
struct value {
    union {
        int64_t integer;   /* Also boolean (0, 1), datetime (microseconds), duration (seconds). */
        double real;       /* Finite. */
        struct slice text; /* String, pointer, a link's id, or a packed binary or term. */
    };
};

/* All that one object has under one tag: none, one, or the members of a set. */
struct values {
    const struct value *items;
    size_t count;
};

/* A binary value, unpacked. Its bytes are in the blob that has this hash. */
struct binary {
    unsigned char sha256[SHA256_BYTES];
    uint64_t size;
    struct slice mime;
};

/* A key is a number as an unsigned integer that sorts as the number does. Columns and packed terms
 * store keys, so these mappings are part of the stored format. */
#define KEY_SIGN (UINT64_C(1) << 63)

static inline uint64_t key_of_integer(int64_t number)
{
    return (uint64_t)number ^ KEY_SIGN;
}

static inline int64_t integer_of_key(uint64_t key)
{
    return (int64_t)(key ^ KEY_SIGN);
}

/* -0.0 has the key just below that of 0.0. */
static inline uint64_t key_of_float(double number)
{
    uint64_t bits = load_u64(&number);
    return bits & KEY_SIGN ? ~bits : bits | KEY_SIGN;
}

static inline double float_of_key(uint64_t key)
{
    double number;
    store_u64(&number, key & KEY_SIGN ? key ^ KEY_SIGN : ~key);
    return number;
}

/* Checks any bytes as the text of a string. Fails with BQ_INVALID_VALUE or BQ_TOO_LARGE. */
enum bq_status string_check(struct slice text, struct error *err);

/* Checks any bytes as a pointer, which is an absolute URL. Fails as string_check does. */
enum bq_status pointer_check(struct slice text, struct error *err);

/* Fails with BQ_INVALID_VALUE, a message that quotes the text before `fault`, and the hint. */
enum bq_status value_refuse(struct slice text, const char *fault, const char *hint,
                            struct error *err);

/* Checks any bytes as an object id. Fails with BQ_INVALID_VALUE. */
enum bq_status id_check(struct slice id, struct error *err);

/* Checks the MIME type, which must be safe to send as a header, and packs it all in the arena as
 * [sha256][size, 8 bytes][mime]. */
enum bq_status binary_pack(const struct binary *binary, struct arena *arena, struct value *out,
                           struct error *err);
struct binary binary_unpack(struct value value);

/* The `type/subtype` of a MIME type, without its parameters. */
struct slice mime_essence(struct slice mime);

/* Whether it can be the type, or the subtype, of a MIME type. */
bool mime_is_name(struct slice name);

/* The check that binary_pack makes. Fails with BQ_INVALID_VALUE. */
enum bq_status mime_check(struct slice mime, struct error *err);
