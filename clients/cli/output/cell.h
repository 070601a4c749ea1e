/* cell.h: spells one JSON value for people, on one line that cannot steer a terminal. */
#pragma once
#include <jansson.h>

#include "base/buffer.h"

/* Appends nothing for NULL or null, nor for an empty string unless `shows_empty`. */
void cell_add(struct buffer *out, const json_t *value, bool shows_empty);
