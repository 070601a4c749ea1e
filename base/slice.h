/* slice.h: borrowed bytes with a length. Not NUL-terminated, and may hold NULs. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

struct slice {
    const char *data; /* May be NULL when size is 0. */
    size_t size;
};

/* A slice of a string literal. */
#define S(literal) ((struct slice){"" literal, sizeof(literal) - 1})

/* The arguments for printf's "%.*s". */
#define SLICE_ARGS(slice) (int)(slice).size, (slice).data ? (slice).data : ""

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* The struct that `pointer` is the `member` of. */
#define OWNER_OF(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline struct slice slice_of(const char *text)
{
    return (struct slice){text, strlen(text)};
}

/* The first `size` bytes, or all of them if there are fewer. */
static inline struct slice slice_head(struct slice text, size_t size)
{
    return (struct slice){text.data, size < text.size ? size : text.size};
}

/* What follows the first `size` bytes. */
static inline struct slice slice_after(struct slice text, size_t size)
{
    return size < text.size ? (struct slice){text.data + size, text.size - size} : S("");
}

static inline bool slice_equal(struct slice a, struct slice b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

/* Byte order, which for UTF-8 is code point order. */
static inline int slice_compare(struct slice a, struct slice b)
{
    size_t shared = a.size < b.size ? a.size : b.size;
    int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

static inline bool slice_starts_with(struct slice text, struct slice prefix)
{
    return slice_equal(slice_head(text, prefix.size), prefix);
}

/* Splits at the first `separator`. Without one, `before` is all of the text and this is false. */
static inline bool slice_split(struct slice text, char separator, struct slice *before,
                               struct slice *after)
{
    const char *found = text.size ? memchr(text.data, separator, text.size) : NULL;
    *before = found ? slice_head(text, (size_t)(found - text.data)) : text;
    *after = found ? slice_after(text, before->size + 1) : S("");
    return found != NULL;
}

/* Asks the processor for bytes that will soon be read. */
static inline void prefetch_bytes(struct slice bytes)
{
    for (size_t at = 0; at < bytes.size; at += 64)
        __builtin_prefetch(bytes.data + at);
}

static inline char ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

/* Equal but for the case of ASCII letters. */
static inline bool slice_equal_caseless(struct slice a, struct slice b)
{
    if (a.size != b.size)
        return false;
    for (size_t i = 0; i < a.size; i++)
        if (ascii_lower(a.data[i]) != ascii_lower(b.data[i]))
            return false;
    return true;
}

/* Drops spaces and tabs at both ends. */
static inline struct slice slice_trim(struct slice text)
{
    while (text.size && (text.data[0] == ' ' || text.data[0] == '\t'))
        text = slice_after(text, 1);
    while (text.size && (text.data[text.size - 1] == ' ' || text.data[text.size - 1] == '\t'))
        text.size--;
    return text;
}

struct slice_list {
    struct slice *items; /* NULL where no list was given, which differs from an empty one. */
    size_t count;
};
