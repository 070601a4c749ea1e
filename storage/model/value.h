/* value.h: the types that a tag can have, their values, and their plain spellings. */
#pragma once
#include "base/arena.h"
#include "base/buffer.h"

/* The graph languages give this IRI to an object whose id is not one. */
#define OBJECT_IRI_PREFIX "urn:buffquill:object:"

/* The numbers are stored. */
enum value_type {
    TYPE_STRING,
    TYPE_POINTER,
    TYPE_BOOLEAN,
    TYPE_INTEGER,
    TYPE_FLOAT,
    TYPE_DATETIME,
    TYPE_DURATION,
    TYPE_BINARY,
    TYPE_LINK,
    TYPE_TERM,
    TYPE_COUNT,
};

enum {
    STRING_MAX_BYTES = 1 << 20,
    ID_MAX_BYTES = 2048,
    MIME_MAX_BYTES = 255,
    SET_MAX_MEMBERS = 1000000,
    SHA256_BYTES = 32,
};

/* The tag knows the type, so a value does not. */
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

/* What a binary value says about its blob. */
struct binary {
    unsigned char sha256[SHA256_BYTES];
    uint64_t size;
    struct slice mime;
};

/* How JSON spells a type's values. */
enum json_form {
    FORM_STRING,
    FORM_BOOLEAN,
    FORM_INTEGER,  /* A number; a string is taken too. */
    FORM_QUANTITY, /* A string; a whole number is taken too. */
    FORM_REAL,
    FORM_BLOB,
    FORM_TERM,
};

const char *type_name(enum value_type type);
bool type_from_name(struct slice name, enum value_type *out);

/* Whether its values use `text`. */
bool type_holds_text(enum value_type type);

enum json_form type_json_form(enum value_type type);
const char *type_json_example(enum value_type type); /* For hints. */

/* Reads the plain spelling of any type but binary from any bytes, and checks it. The value may
 * point into `text`; only a term needs the arena, and lives there. Fails with BQ_INVALID_VALUE and
 * a hint, or BQ_TOO_LARGE. */
enum bq_status value_parse(enum value_type type, struct slice text, struct arena *arena,
                           struct value *out, struct error *err);

/* Appends the plain spelling of any type but binary. */
void value_print(struct buffer *out, enum value_type type, struct value value);

/* What string operators and their indexes see of a value's `text`: all, but for a term. */
struct slice searched_text(enum value_type type, struct slice text);

/* Ascending order; -0.0 equals 0.0. */
int value_compare(enum value_type type, struct value a, struct value b);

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
