#include "bfql/execute/cursor_text.h"

#include <sodium.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/bytes.h"

enum { BASE64 = sodium_base64_VARIANT_URLSAFE_NO_PADDING };

static uint32_t check_of(uint64_t seed, const char *bytes, size_t size)
{
    return (uint32_t)XXH64(bytes + CURSOR_CHECK_SIZE, size - CURSOR_CHECK_SIZE, seed);
}

void cursor_text_write(struct buffer *out, uint64_t seed, char *bytes, size_t size)
{
    store_u32(bytes, check_of(seed, bytes, size));
    size_t room = sodium_base64_encoded_len(size, BASE64);
    char *text = buffer_reserve(out, room);
    if (!text)
        return;
    sodium_bin2base64(text, room, (const unsigned char *)bytes, size, BASE64);
    out->size += room - 1; /* Without the NUL. */
}

enum bq_status cursor_text_read(struct view *view, uint64_t seed, struct slice text,
                                struct slice *body)
{
    size_t size;
    char *bytes = view_alloc(view, text.size, 1);
    if (!bytes)
        return BQ_NO_MEMORY;
    *body = (struct slice){0};
    if (sodium_base642bin((unsigned char *)bytes, text.size, text.data, text.size, NULL, &size,
                          NULL, BASE64) == 0 &&
        size >= CURSOR_CHECK_SIZE && load_u32(bytes) == check_of(seed, bytes, size))
        *body = (struct slice){bytes + CURSOR_CHECK_SIZE, size - CURSOR_CHECK_SIZE};
    return BQ_OK;
}

enum bq_status cursor_refuse(struct view *view)
{
    struct error *err = view_error(view);
    error_set(err, BQ_INVALID_REQUEST, "The field after is not a cursor for this order and store.");
    error_hint(err, "Send a page's next unchanged, with the same order_by, or start again without "
                    "it. A restore ends all cursors.");
    return BQ_INVALID_REQUEST;
}

bool cursor_take(struct slice *rest, size_t size, struct slice *out)
{
    *out = slice_head(*rest, size);
    *rest = slice_after(*rest, size);
    return out->size == size;
}

bool cursor_take_now(struct slice *rest, int64_t *now)
{
    struct slice bytes;
    if (!rest->data || !cursor_take(rest, 8, &bytes))
        return false;
    *now = (int64_t)load_u64(bytes.data);
    return value_is_in_range(TYPE_DATETIME, (struct value){.integer = *now});
}
