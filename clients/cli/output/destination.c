#include "clients/cli/output/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/deadline.h"
#include "base/file.h"
#include "clients/cli/core/terminal.h"

enum { LINE_MAX_BYTES = 4 << 20 };

static void release(void *argument)
{
    struct destination *destination = argument;
    if (destination->is_named)
        unlink(destination->temporary_path);
    if (destination->fd >= 0 && destination->fd != STDOUT_FILENO)
        close(destination->fd);
    buffer_free(&destination->line);
}

static enum bq_status refuse(struct destination *destination)
{
    return fail(&destination->cli->err, BQ_UNAVAILABLE, "Cannot write to %s: %s.",
                destination->name, strerror(errno));
}

/* Where the system allows it, the temporary file has no name, so that not even kill -9 leaves it
 * behind. */
static enum bq_status open_temporary(struct destination *destination, const char *path, mode_t mode)
{
    struct cli *cli = destination->cli;
    struct slice kept = slice_of(path), parent = kept;
    if (!arena_keep(&cli->arena, &kept) || !arena_keep(&cli->arena, &parent))
        return fail_no_memory(&cli->err);
    destination->path = kept.data;
    destination->directory = dirname((char *)parent.data);

    struct buffer temporary_path = {0};
    buffer_printf(&temporary_path, "%s/.buffquill-%jx-%x.partial", destination->directory,
                  (uintmax_t)clock_wall_us(), (unsigned)getpid());
    TRY(cli_finish_text(cli, &temporary_path, &destination->temporary_path));
    if (access("/proc/self/fd", F_OK) == 0)
        destination->fd = open(destination->directory, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    if (destination->fd < 0) {
        destination->fd =
            open(destination->temporary_path, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
        destination->is_named = destination->fd >= 0;
    }
    return destination->fd >= 0 ? BQ_OK : refuse(destination);
}

static enum bq_status open_path(struct destination *destination, const char *path, mode_t mode)
{
    struct stat older, standard;
    if (stat(path, &older) != 0) {
        bool is_new = errno == ENOENT && *path && path[strlen(path) - 1] != '/';
        return is_new ? open_temporary(destination, path, mode) : refuse(destination);
    }
    if (fstat(STDOUT_FILENO, &standard) == 0 && standard.st_dev == older.st_dev &&
        standard.st_ino == older.st_ino) {
        destination->fd = STDOUT_FILENO; /* As /dev/stdout is, even when it leads to a file. */
        return BQ_OK;
    }
    if (!S_ISREG(older.st_mode)) {
        destination->fd = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
        return destination->fd >= 0 ? BQ_OK : refuse(destination);
    }

    /* Replacing the file should look like writing to it: a symbolic link to it stays a link, and
     * the file keeps its mode. */
    char real[PATH_MAX];
    if (!realpath(path, real) || access(real, W_OK) != 0)
        return refuse(destination);
    TRY(open_temporary(destination, real, 0600));
    fchmod(destination->fd, older.st_mode & 0777);
    return BQ_OK;
}

enum bq_status destination_open(struct cli *cli, const char *path, mode_t mode,
                                struct destination **out)
{
    struct destination *destination = *out = ARENA_NEW(&cli->arena, struct destination);
    if (!destination)
        return fail_no_memory(&cli->err);
    bool is_standard = strcmp(path, "-") == 0;
    *destination = (struct destination){cli, is_standard ? "the standard output" : path,
                                        is_standard ? STDOUT_FILENO : -1};
    if (!arena_defer(&cli->arena, release, destination))
        return fail_no_memory(&cli->err);
    if (!is_standard)
        TRY(open_path(destination, path, mode));
    destination->is_terminal = isatty(destination->fd);
    return BQ_OK;
}

static enum bq_status show_line(struct destination *destination)
{
    struct cli *cli = destination->cli;
    struct buffer safe = {0};
    terminal_add_lines(&safe, buffer_slice(&destination->line));
    enum bq_status status =
        safe.failed || destination->line.failed
            ? fail_no_memory(&cli->err)
            : cli_write(cli, destination->fd, destination->name, buffer_slice(&safe));
    buffer_clear(&destination->line);
    buffer_free(&safe);
    return status;
}

enum bq_status destination_write(struct destination *destination, struct slice bytes)
{
    destination->size += bytes.size;
    if (!destination->is_terminal)
        return cli_write(destination->cli, destination->fd, destination->name, bytes);

    /* A piece may end inside a character. */
    const char *end = memrchr(bytes.data, '\n', bytes.size);
    struct slice whole = slice_head(bytes, end ? (size_t)(end + 1 - bytes.data) : 0);
    buffer_add(&destination->line, whole);
    if (end || destination->line.size > LINE_MAX_BYTES)
        TRY(show_line(destination));
    buffer_add(&destination->line, slice_after(bytes, whole.size));
    return BQ_OK;
}

enum bq_status destination_finish(struct destination *destination)
{
    if (destination->is_terminal)
        return show_line(destination);
    if (!destination->path)
        return BQ_OK;

    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", destination->fd);
    if (fsync(destination->fd) != 0 ||
        (!destination->is_named &&
         linkat(AT_FDCWD, link, AT_FDCWD, destination->temporary_path, AT_SYMLINK_FOLLOW) != 0))
        return refuse(destination);
    destination->is_named = true;
    if (rename(destination->temporary_path, destination->path) != 0)
        return refuse(destination);
    destination->is_named = false;
    return file_sync_directory(destination->directory, &destination->cli->err);
}
