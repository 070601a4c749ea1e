/* buffer.h: bytes that grow at the end; also serves as a growing array of one type.
 * A zeroed buffer is empty. When memory runs out it sets `failed` and what it holds is
 * incomplete, so a writer appends freely and checks once, at the end. */
#pragma once
#include "base/error.h"

struct buffer {
    char *data;
    size_t size;
    size_t capacity;
    bool failed;
};

#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

bool buffer_grow(struct buffer *buffer, size_t more);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_free(struct buffer *buffer);

/* Returns room for `more` bytes at the end, or NULL. The caller adds what it wrote to `size`. */
static inline char *buffer_reserve(struct buffer *buffer, size_t more)
{
    if (more >= buffer->capacity - buffer->size && !buffer_grow(buffer, more))
        return NULL;
    return buffer->data + buffer->size;
}

/* Adds `size` bytes for the caller to fill, or returns NULL. */
static inline void *buffer_extend(struct buffer *buffer, size_t size)
{
    char *room = buffer_reserve(buffer, size);
    if (room)
        buffer->size += size;
    return room;
}

static inline void buffer_append(struct buffer *buffer, const void *bytes, size_t size)
{
    void *room = buffer_extend(buffer, size);
    if (room && size)
        memcpy(room, bytes, size);
}

static inline void buffer_add(struct buffer *buffer, struct slice text)
{
    buffer_append(buffer, text.data, text.size);
}

static inline void buffer_add_char(struct buffer *buffer, char c)
{
    buffer_append(buffer, &c, 1);
}

static inline void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

static inline struct slice buffer_slice(const struct buffer *buffer)
{
    return (struct slice){buffer->data, buffer->size};
}

static inline enum bq_status buffer_check(const struct buffer *buffer, struct error *err)
{
    return buffer->failed ? fail_no_memory(err) : BQ_OK;
}

/* Appends zeros until it has at least that size. False when memory runs out. */
static inline bool buffer_pad(struct buffer *buffer, size_t size)
{
    size_t lacking = size > buffer->size ? size - buffer->size : 0;
    void *added = lacking ? buffer_extend(buffer, lacking) : NULL;
    if (added)
        memset(added, 0, lacking);
    return !buffer->failed;
}
