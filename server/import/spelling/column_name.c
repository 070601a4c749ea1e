#include "server/import/spelling/column_name.h"

#include "base/unicode.h"

void column_name_clean(struct buffer *out, struct slice heading)
{
    buffer_clear(out);
    unicode_nfc(out, heading);
    struct slice text = buffer_slice(out); /* It only shrinks, so it is cleaned in place. */
    out->size = 0;
    bool after_gap = false;
    for (size_t at = 0; at < text.size && !out->failed;) {
        size_t start = at;
        int32_t point = utf8_next(text, &at);
        bool is_gap = !unicode_is_name_character(point) || (point == '-' && !out->size);
        if (!is_gap && after_gap && out->size)
            out->data[out->size++] = '_';
        if (!is_gap) {
            memmove(out->data + out->size, text.data + start, at - start);
            out->size += at - start;
        }
        after_gap = is_gap;
    }
}
