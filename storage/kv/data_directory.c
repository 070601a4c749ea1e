#include "storage/kv/data_directory.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "storage/kv/file.h"

static enum bq_status sync_parent(char *path, struct error *err)
{
    char *slash = strrchr(path, '/');
    if (!slash || slash == path)
        return file_sync_directory(slash ? "/" : ".", err);
    *slash = '\0';
    enum bq_status status = file_sync_directory(path, err);
    *slash = '/';
    return status;
}

/* Like `mkdir -p`, but each new entry is on disk before anything is stored below it. */
static enum bq_status make_directories(char *path, struct error *err)
{
    size_t size = strlen(path);
    for (size_t end = 1; end <= size; end++) {
        char after = path[end];
        if (after != '/' && after != '\0')
            continue;
        path[end] = '\0';
        enum bq_status status = BQ_OK;
        if (mkdir(path, 0700) == 0)
            status = sync_parent(path, err);
        else if (errno != EEXIST && access(path, F_OK) != 0)
            status = fail_errno(err, errno, "create the data directory");
        path[end] = after;
        TRY(status);
    }
    return BQ_OK;
}

static enum bq_status refuse_missing(const char *path, struct error *err)
{
    error_set(err, BQ_NOT_FOUND, "There is no store in %s.", path);
    return error_hint(err, "Name the data directory with --data.");
}

static enum bq_status lock(struct data_directory *directory, struct error *err)
{
    directory->fd = open(directory->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory->fd < 0)
        return errno == ENOENT ? refuse_missing(directory->path, err)
                               : fail_errno(err, errno, "open the data directory");
    if (flock(directory->fd, LOCK_EX | LOCK_NB) == 0)
        return BQ_OK;
    if (errno != EWOULDBLOCK)
        return fail_errno(err, errno, "lock the data directory");
    error_set(err, BQ_CONFLICT, "Another buffquill is using the data directory %s.",
              directory->path);
    return error_hint(err, "Stop it first, or choose another directory with --data.");
}

enum bq_status data_directory_open(const char *path, bool needs_store, struct data_directory *out,
                                   struct error *err)
{
    *out = (struct data_directory){strdup(path), .fd = -1};
    if (!out->path)
        return fail_no_memory(err);
    if (sodium_init() < 0)
        return fail(err, BQ_UNAVAILABLE, "There is no source of random numbers.");
    if (!needs_store)
        TRY(make_directories(out->path, err));
    TRY(lock(out, err));
    out->has_store = kv_exists(path);
    return needs_store && !out->has_store ? refuse_missing(path, err) : BQ_OK;
}

void data_directory_close(struct data_directory *directory)
{
    if (directory->fd >= 0)
        close(directory->fd);
    free(directory->path);
}
