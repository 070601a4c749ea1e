/* members_json.h: a name and its value, with a comma before them where one is due. */
#pragma once
#include "base/json_text.h"
#include "base/number.h"

static inline void json_add_text(struct buffer *out, struct slice name, struct slice text)
{
    json_add_key(out, name);
    json_add_string(out, text);
}

static inline void json_add_count(struct buffer *out, struct slice name, uint64_t count)
{
    json_add_key(out, name);
    integer_print(out, (int64_t)count);
}
