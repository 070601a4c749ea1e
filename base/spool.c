#include "base/spool.h"

#include <errno.h>
#include <unistd.h>

#include "base/file.h"

enum { PIECE_SIZE = 256 << 10 };

void spool_init(struct spool *spool, const char *directory)
{
    *spool = (struct spool){.directory = directory, .fd = -1};
}

void spool_free(struct spool *spool)
{
    if (spool->fd >= 0)
        close(spool->fd);
    buffer_free(&spool->tail);
    spool_init(spool, spool->directory);
}

enum bq_status spool_spill(struct spool *spool, struct error *err)
{
    TRY(buffer_check(&spool->tail, err));
    if (spool->tail.size < PIECE_SIZE)
        return BQ_OK;
    if (spool->fd < 0)
        TRY(file_open_scratch(spool->directory, &spool->fd, err));
    TRY(file_write(spool->fd, buffer_slice(&spool->tail), err));
    spool->spilled += spool->tail.size;
    spool->tail.size = 0;
    return BQ_OK;
}

enum bq_status spool_refill(struct spool_reader *reader, size_t size, struct error *err)
{
    const struct spool *spool = reader->spool;
    struct buffer *window = &reader->window;
    window->size -= reader->used;
    if (reader->used)
        memmove(window->data, window->data + reader->used, window->size);
    reader->used = 0;

    size_t wanted = size + PIECE_SIZE;
    if (reader->fetched < spool->spilled) {
        uint64_t left = spool->spilled - reader->fetched;
        size_t taken = left < wanted ? (size_t)left : wanted;
        char *room = buffer_extend(window, taken);
        if (!room)
            return fail_no_memory(err);
        TRY(file_read_at(spool->fd, reader->fetched, room, taken, err));
        reader->fetched += taken;
        wanted -= taken;
    }
    if (wanted) {
        struct slice rest =
            slice_after(buffer_slice(&spool->tail), reader->fetched - spool->spilled);
        rest = slice_head(rest, wanted);
        buffer_add(window, rest);
        reader->fetched += rest.size;
    }
    TRY(buffer_check(window, err));
    return window->size < size ? fail_errno(err, EIO, "read a scratch file") : BQ_OK;
}
