#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum bq_status file_open_scratch(const char *directory, int *fd, struct error *err)
{
#ifdef O_TMPFILE
    *fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (*fd >= 0)
        return BQ_OK;
#endif
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/scratch-XXXXXX", directory) >= (int)sizeof path)
        return fail_errno(err, ENAMETOOLONG, "create a scratch file");
    *fd = mkostemp(path, O_CLOEXEC);
    if (*fd < 0)
        return fail_errno(err, errno, "create a scratch file");
    unlink(path);
    return BQ_OK;
}

enum bq_status file_write(int fd, struct slice bytes, struct error *err)
{
    while (bytes.size) {
        ssize_t written = write(fd, bytes.data, bytes.size);
        if (written >= 0)
            bytes = slice_after(bytes, (size_t)written);
        else if (errno != EINTR)
            return fail_errno(err, errno, "write a file");
    }
    return BQ_OK;
}

enum bq_status file_read_at(int fd, uint64_t offset, void *out, size_t size, struct error *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, (char *)out + done, size - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0 || errno != EINTR)
            return fail_errno(err, got ? errno : EIO, "read a file");
    }
    return BQ_OK;
}

enum bq_status file_sync_directory(const char *directory, struct error *err)
{
    int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return fail_errno(err, errno, "open a directory");
    int failure = fsync(fd) == 0 ? 0 : errno;
    close(fd);
    return failure ? fail_errno(err, failure, "sync a directory") : BQ_OK;
}
