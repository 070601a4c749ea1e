/* error.h: how every layer reports failure: a status to branch on, and words for a person.
 * The detail is one factual sentence; the hint says what to do about it. */
#pragma once
#include <stdint.h>

#include "base/slice.h"

enum bq_status {
    BQ_OK,
    BQ_SYNTAX_ERROR,
    BQ_UNKNOWN_TAG,
    BQ_TYPE_MISMATCH,
    BQ_UNBOUNDED_QUERY,
    BQ_INVALID_VALUE,
    BQ_INVALID_REQUEST,
    BQ_QUERY_TOO_COMPLEX,
    BQ_UNAUTHORIZED,
    BQ_FORBIDDEN,
    BQ_NOT_FOUND,
    BQ_METHOD_NOT_ALLOWED,
    BQ_CONFLICT,
    BQ_GONE,
    BQ_PRECONDITION_FAILED,
    BQ_TOO_LARGE,
    BQ_RANGE_NOT_SATISFIABLE,
    BQ_BUSY,
    BQ_TIMEOUT,
    BQ_UNAVAILABLE,
    BQ_OUTCOME_UNKNOWN, /* Of a write in a cluster: it takes effect once, or not at all. */
    BQ_STORAGE_FULL,
    BQ_NO_MEMORY,
    BQ_CORRUPT,
    BQ_STATUS_COUNT,
};

/* A place in a query or a file, counted in characters from 1. Zero means unknown. */
struct position {
    uint64_t line;
    uint64_t column;
};

/* The texts are always valid UTF-8, whatever was formatted into them. */
struct error {
    enum bq_status status;
    struct position position;
    char field[256]; /* The column of an imported file, by name. */
    char detail[640];
    char hint[384];
};

/* For a function with large locals that a recursive one calls. Inlined, they would be on the stack
 * once for each level. */
#define OWN_FRAME __attribute__((noinline))

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* Returns from the calling function on failure. Only for code that has nothing to release. */
#define TRY(call)                       \
    do {                                \
        enum bq_status tried_ = (call); \
        if (tried_ != BQ_OK)            \
            return tried_;              \
    } while (0)

/* The arguments for "%.*s" that show a user's text, cut short enough for a message. */
#define SHOWN(text) SLICE_ARGS(error_excerpt(text))

/* Starts a new error, and evaluates to its status. It is a macro so that static analysers can see
 * which status is returned. */
#define fail(err, status, ...) (error_set(err, status, __VA_ARGS__), (status))
#define fail_no_memory(err) fail(err, BQ_NO_MEMORY, "The server ran out of memory.")

void error_set(struct error *err, enum bq_status status, const char *format, ...) PRINTF_LIKE(3);

/* Fails for a system call's error `number`, as in "Cannot <doing>: <reason>." */
enum bq_status fail_errno(struct error *err, int number, const char *doing);

/* These add to the error already set, and return its status. */
enum bq_status error_hint(struct error *err, const char *format, ...) PRINTF_LIKE(2);
enum bq_status error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2);
enum bq_status error_at(struct error *err, struct position position);
enum bq_status error_in_field(struct error *err, struct slice name);

struct slice error_excerpt(struct slice text);
