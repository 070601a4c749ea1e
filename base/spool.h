/* spool.h: bytes that are written once and read back in order. They stay in memory while they are
 * few, and then go to a scratch file.
 * A spool belongs to one thread at a time. */
#pragma once
#include "base/buffer.h"

struct spool {
    const char *directory;
    int fd;             /* -1 until it spills. */
    uint64_t spilled;   /* Bytes in the file. */
    struct buffer tail; /* The bytes after those. Append here, then call spool_spill. */
};

/* Set `spool` and zero the rest to start reading. Free `window` when done. */
struct spool_reader {
    const struct spool *spool;
    uint64_t fetched; /* Where the window ends. */
    struct buffer window;
    size_t used; /* Of the window. */
};

void spool_init(struct spool *spool, const char *directory);
void spool_free(struct spool *spool);

/* Moves the tail to the file if it has grown long. Fails if an append to the tail had failed. */
enum bq_status spool_spill(struct spool *spool, struct error *err);

static inline uint64_t spool_size(const struct spool *spool)
{
    return spool->spilled + spool->tail.size;
}

static inline bool spool_has_more(const struct spool_reader *reader)
{
    return reader->used < reader->window.size || reader->fetched < spool_size(reader->spool);
}

enum bq_status spool_refill(struct spool_reader *reader, size_t size, struct error *err);

/* Takes the next `size` bytes, which are valid until the next call. */
static inline enum bq_status spool_read(struct spool_reader *reader, size_t size, const char **out,
                                        struct error *err)
{
    if (size >= reader->window.size - reader->used)
        TRY(spool_refill(reader, size, err));
    *out = reader->window.data + reader->used;
    reader->used += size;
    return BQ_OK;
}
