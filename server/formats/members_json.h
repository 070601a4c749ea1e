/* members_json.h: a name and its value, with a comma before them where one is due. */
#pragma once
#include "base/datetime.h"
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

static inline void json_add_flag(struct buffer *out, struct slice name, bool flag)
{
    json_add_key(out, name);
    buffer_add(out, flag ? S("true") : S("false"));
}

static inline void json_add_null(struct buffer *out, struct slice name)
{
    json_add_key(out, name);
    buffer_add(out, S("null"));
}

/* 0 is null. */
static inline void json_add_instant(struct buffer *out, struct slice name, int64_t instant)
{
    if (!instant) {
        json_add_null(out, name);
        return;
    }
    json_add_key(out, name);
    buffer_add_char(out, '"');
    datetime_print(out, instant);
    buffer_add_char(out, '"');
}
