/* json_load.h: json_loadb, made safe from a failed allocation. Any thread may call it.
 * Left to itself, jansson's lexer then drops a byte without a word, or aborts. */
#pragma once
#include <jansson.h>

/* `problem` may be NULL. Without memory its code is json_error_out_of_memory. */
json_t *json_load_guarded(const char *text, size_t size, size_t flags, json_error_t *problem);
