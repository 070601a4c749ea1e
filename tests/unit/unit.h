/* unit.h: cmocka, with the headers that it needs first, and assertions for this project's texts.
 * Include it before any other header of the project. */
#pragma once
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* base/error.h has a `fail` of its own, which cmocka's fail_msg must not call. */
#undef fail
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

#include "base/buffer.h"

/* Empties the buffer, and gives what it held as a string that lasts until the next append. */
static inline const char *take_text(struct buffer *buffer)
{
    buffer_add_char(buffer, '\0');
    assert_false(buffer->failed);
    buffer_clear(buffer);
    return buffer->data;
}

#define assert_contains(text, part)                                 \
    do {                                                            \
        if (!strstr(text, part))                                    \
            fail_msg("\"%s\" does not contain \"%s\"", text, part); \
    } while (0)

/* The same numbers in every run. */
static inline uint64_t next_random(uint64_t *state)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return *state ^ *state >> 32;
}
