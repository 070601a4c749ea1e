/* json_text.h: writes JSON straight into a buffer. */
#pragma once
#include "base/buffer.h"

/* Appends valid UTF-8 as a quoted, escaped string. */
void json_add_string(struct buffer *out, struct slice text);

/* Appends a comma, unless the buffer ends where a first item or a member's value goes. */
void json_add_comma(struct buffer *out);

/* Appends `"name":`, after a comma if one is needed. */
void json_add_key(struct buffer *out, struct slice name);
