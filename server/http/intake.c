/* intake.c: keeps a request's body. A large one goes to a scratch file, a piece at a time. */
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "server/http/internal.h"

enum { IN_MEMORY_BYTES = 128 << 10 };

static enum bq_status too_large(uint64_t limit, const char *hint, struct error *err)
{
    error_set(err, BQ_TOO_LARGE, "The request's body is over the limit of %ju bytes.",
              (uintmax_t)limit);
    return error_hint(err, "%s", hint);
}

/* Checks that the body may grow to `size`, and sets aside the disk space for it. */
enum bq_status intake_admit(struct call *call, uint64_t size, struct error *err)
{
    struct http_server *server = call->connection->server;
    uint64_t budget = server->settings->max_spool_bytes;
    if (size > call->max_body)
        return too_large(call->max_body, call->max_body_hint, err);
    if (size <= IN_MEMORY_BYTES)
        return BQ_OK;
    if (size > budget)
        return too_large(budget, "Send it in parts, or raise the server's max_spool_bytes.", err);

    uint64_t more = size - call->intake.reserved;
    if (!budget_take(&server->spooled_bytes, more, budget)) {
        error_set(err, BQ_BUSY, "The server is taking too many large requests at once.");
        return error_hint(err, "Try again shortly, or raise the server's max_spool_bytes.");
    }
    call->intake.reserved = size;
    return BQ_OK;
}

bool intake_needs_disk(const struct call *call)
{
    size_t pending = call->intake.pending.size;
    return pending > IN_MEMORY_BYTES || (pending && call->received && call->shown.body.fd >= 0);
}

enum bq_status intake_write_pending(struct call *call, struct error *err)
{
    int *fd = &call->shown.body.fd;
    if (*fd < 0)
        TRY(file_open_scratch(call->connection->server->settings->data, fd, err));
    TRY(file_write(*fd, buffer_slice(&call->intake.pending), err));
    if (call->received)
        lseek(*fd, 0, SEEK_SET);
    return BQ_OK;
}

/* Closing a nameless file deletes it, which for gigabytes is too slow for the loop. */
struct closing {
    struct task task;
    int fd;
};

static void close_file(struct task *task)
{
    struct closing *closing = OWNER_OF(task, struct closing, task);
    close(closing->fd);
    free(closing);
}

void intake_release(struct call *call)
{
    struct http_server *server = call->connection->server;
    if (call->intake.reserved)
        server->spooled_bytes -= call->intake.reserved;
    buffer_free(&call->intake.pending);

    int fd = call->shown.body.fd;
    if (fd < 0)
        return;
    struct closing *closing = malloc(sizeof *closing);
    if (!closing) {
        close(fd);
        return;
    }
    *closing = (struct closing){.task.run = close_file, .fd = fd};
    pool_submit(server->disk, &closing->task);
}
