#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <utf8proc.h>

enum { EXCERPT_SIZE = 160 };

/* A message may quote raw input and be cut at any byte, yet JSON needs it to be valid UTF-8. */
static void replace_bad_utf8(char *text)
{
    size_t size = strlen(text);
    for (size_t at = 0; at < size;) {
        utf8proc_int32_t point;
        utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)text + at,
                                                   (utf8proc_ssize_t)(size - at), &point);
        if (length > 0)
            at += (size_t)length;
        else
            text[at++] = '?';
    }
}

__attribute__((format(printf, 3, 0))) static void format_text(char *out, size_t size,
                                                              const char *format, va_list args)
{
    if (vsnprintf(out, size, format, args) < 0)
        out[0] = '\0';
    replace_bad_utf8(out);
}

void error_set(struct error *err, enum bq_status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    format_text(err->detail, sizeof err->detail, format, args);
    va_end(args);
    err->status = status;
    err->position = (struct position){0};
    err->field[0] = err->hint[0] = '\0';
}

enum bq_status fail_errno(struct error *err, int number, const char *doing)
{
    if (number == ENOMEM)
        return fail_no_memory(err);
    bool full = number == ENOSPC || number == EDQUOT || number == EFBIG;
    error_set(err, full ? BQ_STORAGE_FULL : BQ_UNAVAILABLE, "Cannot %s: %s.", doing,
              strerror(number));
    return err->status;
}

enum bq_status error_hint(struct error *err, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    format_text(err->hint, sizeof err->hint, format, args);
    va_end(args);
    return err->status;
}

enum bq_status error_prefix(struct error *err, const char *format, ...)
{
    char whole[sizeof err->detail];
    va_list args;
    va_start(args, format);
    format_text(whole, sizeof whole, format, args);
    va_end(args);
    size_t used = strlen(whole);
    size_t kept = strnlen(err->detail, sizeof whole - used - 1);
    memcpy(whole + used, err->detail, kept);
    whole[used + kept] = '\0';
    replace_bad_utf8(whole);
    memcpy(err->detail, whole, used + kept + 1);
    return err->status;
}

enum bq_status error_at(struct error *err, struct position position)
{
    err->position = position;
    return err->status;
}

enum bq_status error_in_field(struct error *err, struct slice name)
{
    (void)snprintf(err->field, sizeof err->field, "%.*s", SHOWN(name));
    replace_bad_utf8(err->field);
    return err->status;
}

struct slice error_excerpt(struct slice text)
{
    if (text.size <= EXCERPT_SIZE)
        return text;
    size_t size = EXCERPT_SIZE;
    while (size && (text.data[size] & 0xC0) == 0x80)
        size--;
    return slice_head(text, size);
}
