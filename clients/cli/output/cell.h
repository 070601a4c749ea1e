/* cell.h: formats one JSON value for people, on one line, with control characters escaped. */
#pragma once
#include <jansson.h>

#include "base/buffer.h"

/* Appends nothing for NULL or null, nor for an empty string unless `shows_empty`. */
void cell_add(struct buffer *out, const json_t *value, bool shows_empty);
