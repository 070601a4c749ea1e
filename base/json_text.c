#include "base/json_text.h"

#include "base/ascii.h"
#include "base/bytes.h"

static bool any_needs_escape(uint64_t word)
{
    return any_byte_below(word, ' ') | any_byte_equal(word, '"') | any_byte_equal(word, '\\');
}

/* How many bytes at the start can be copied as they are. */
static size_t plain_size(struct slice text)
{
    size_t size = 0;
    while (size + 8 <= text.size && !any_needs_escape(load_u64(text.data + size)))
        size += 8;
    if (size && size + 8 > text.size && !any_needs_escape(load_u64(text.data + text.size - 8)))
        return text.size;
    while (size < text.size && (unsigned char)text.data[size] >= ' ' && text.data[size] != '"' &&
           text.data[size] != '\\')
        size++;
    return size;
}

static void add_escape(struct buffer *out, unsigned char c)
{
    static const char letters[128] = {['"'] = '"',  ['\\'] = '\\', ['\b'] = 'b', ['\f'] = 'f',
                                      ['\n'] = 'n', ['\r'] = 'r',  ['\t'] = 't'};
    static const char hex[] = "0123456789abcdef";
    if (letters[c])
        buffer_append(out, (char[]){'\\', letters[c]}, 2);
    else
        buffer_append(out, (char[]){'\\', 'u', '0', '0', hex[c >> 4], hex[c & 15]}, 6);
}

void json_add_string(struct buffer *out, struct slice text)
{
    buffer_add_char(out, '"');
    for (;;) {
        size_t plain = plain_size(text);
        buffer_append(out, text.data, plain);
        if (plain == text.size)
            break;
        add_escape(out, (unsigned char)text.data[plain]);
        text = slice_after(text, plain + 1);
    }
    buffer_add_char(out, '"');
}

void json_add_comma(struct buffer *out)
{
    char last = out->size ? out->data[out->size - 1] : '[';
    if (last != '[' && last != '{' && last != ':')
        buffer_add_char(out, ',');
}

void json_add_key(struct buffer *out, struct slice name)
{
    json_add_comma(out);
    json_add_string(out, name);
    buffer_add_char(out, ':');
}
