/* A library that is preloaded into the real binary. It makes allocations, the disk and libcurl
 * fail, holds syncs back, and traces them. injector.py steers it through a shared file. */
#undef _FILE_OFFSET_BITS /* Both names of pwrite are defined here. */
#undef _FORTIFY_SOURCE
#include <curl/curl.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved. */

struct fault {
    atomic_llong countdown; /* The call that takes it from 1 to 0 fails. */
    atomic_llong persists;  /* Then so do all later ones. */
    atomic_llong hits;
};

enum disk_call { PLAIN_WRITE = 1, SYNCED_WRITE = 2, SYNC = 4 };

struct control {
    struct fault memory, disk, transfers;
    atomic_llong disk_calls; /* The kinds that count. */
    atomic_llong disk_errno;
    atomic_llong hold_syncs, held_syncs;
    atomic_llong heap, heap_peak;
};

static struct control unsteered, *control = &unsteered;
static int trace_fd = -1;

/* Declares `next`, the function that this one hides. */
#define NEXT(name)                         \
    static __typeof__(name) *_Atomic next; \
    if (!next)                             \
    next = (__typeof__(name) *)dlsym(RTLD_NEXT, #name)

__attribute__((constructor)) static void connect_to_test(void)
{
    const char *path = getenv("INJECT_CONTROL"), *trace = getenv("INJECT_TRACE");
    int fd = path ? open(path, O_RDWR) : -1;
    control = mmap(NULL, sizeof *control, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (control == MAP_FAILED)
        abort();
    close(fd);
    if (trace)
        trace_fd = open(trace, O_WRONLY | O_APPEND | O_CREAT, 0600);
}

static bool strikes(struct fault *fault, int number)
{
    bool due = fault->countdown > 0 && fault->countdown-- == 1;
    if (!due && !(fault->persists && fault->hits))
        return false;
    fault->hits++;
    errno = number;
    return true;
}

/* A sanitizer allocates while it starts, and cannot be asked until it has. */
static size_t size_of(void *memory)
{
    return memory && control != &unsteered ? malloc_usable_size(memory) : 0;
}

static void *counted(void *memory, size_t freed)
{
    long long more = (long long)size_of(memory) - (long long)freed;
    long long heap = atomic_fetch_add(&control->heap, more) + more;
    if (heap > control->heap_peak)
        control->heap_peak = heap;
    return memory;
}

void *malloc(size_t size)
{
    NEXT(malloc);
    return strikes(&control->memory, ENOMEM) ? NULL : counted(next(size), 0);
}

void *calloc(size_t count, size_t size)
{
    NEXT(calloc);
    return strikes(&control->memory, ENOMEM) ? NULL : counted(next(count, size), 0);
}

void *realloc(void *memory, size_t size)
{
    NEXT(realloc);
    size_t before = size_of(memory);
    void *moved = size && strikes(&control->memory, ENOMEM) ? NULL : next(memory, size);
    return moved || !size ? counted(moved, before) : NULL;
}

void free(void *memory)
{
    static volatile bool
        is_looking; /* dlsym may call free itself. This happens before any thread starts. */
    static void (*next)(void *);
    if (!next && !is_looking) {
        is_looking = true;
        next = (void (*)(void *))dlsym(RTLD_NEXT, "free");
    }
    counted(NULL, size_of(memory));
    if (next)
        next(memory);
}

static void trace(const char *event, const char *subject)
{
    if (trace_fd >= 0)
        dprintf(trace_fd, "%s %s\n", event, subject);
}

static void trace_file(const char *event, int fd)
{
    char link[64], path[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (trace_fd >= 0 && readlink(link, path, sizeof path - 1) > 0)
        trace(event, path);
}

static bool disk_fails(enum disk_call call)
{
    return control->disk_calls & call && strikes(&control->disk, (int)control->disk_errno);
}

/* Gives 0 for a write that is not to a file. */
static int begin_write(int fd, const char *bytes, size_t size)
{
    struct stat file;
    if (fd > STDERR_FILENO && fstat(fd, &file) == 0 && S_ISREG(file.st_mode))
        return fcntl(fd, F_GETFL) & O_DSYNC ? SYNCED_WRITE : PLAIN_WRITE;
    if (size >= 12 && memcmp(bytes, "HTTP/1.1 ", 9) == 0)
        trace("reply", (char[]){bytes[9], bytes[10], bytes[11], 0});
    return 0;
}

/* A synced write fails as it would for real: after its bytes have reached the page cache. */
static ssize_t end_write(int fd, int call, ssize_t written)
{
    if (call == SYNCED_WRITE && disk_fails(SYNCED_WRITE))
        return -1;
    if (call && written > 0)
        trace_file(call == SYNCED_WRITE ? "write-and-sync" : "write", fd);
    return written;
}

#define WRITE(fd, bytes, size, ...)                     \
    int call = begin_write(fd, bytes, size);            \
    if (call == PLAIN_WRITE && disk_fails(PLAIN_WRITE)) \
        return -1;                                      \
    return end_write(fd, call, next(fd, __VA_ARGS__))

ssize_t write(int fd, const void *bytes, size_t size)
{
    NEXT(write);
    WRITE(fd, bytes, size, bytes, size);
}

ssize_t writev(int fd, const struct iovec *parts, int count)
{
    NEXT(writev);
    WRITE(fd, count ? parts->iov_base : "", count ? parts->iov_len : 0, parts, count);
}

ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t offset)
{
    NEXT(pwrite64);
    WRITE(fd, bytes, size, bytes, size, offset);
}

ssize_t pwrite(int fd, const void *bytes, size_t size, off_t offset)
{
    return pwrite64(fd, bytes, size, offset);
}

static int sync_file(int fd, int (*sync_next)(int))
{
    control->held_syncs += control->hold_syncs;
    while (control->hold_syncs)
        usleep(1000);
    if (disk_fails(SYNC) || sync_next(fd) != 0)
        return -1;
    trace_file("sync", fd);
    return 0;
}

int fsync(int fd)
{
    NEXT(fsync);
    return sync_file(fd, next);
}

int fdatasync(int fd)
{
    NEXT(fdatasync);
    return sync_file(fd, next);
}

int mkdir(const char *path, mode_t mode)
{
    NEXT(mkdir);
    int result = next(path, mode);
    if (result == 0)
        trace("name", path);
    return result;
}

int rename(const char *from, const char *to)
{
    NEXT(rename);
    int result = next(from, to);
    if (result == 0)
        trace("name", to);
    return result;
}

CURLMcode curl_multi_perform(CURLM *multi, int *running)
{
    NEXT(curl_multi_perform);
    return strikes(&control->transfers, ENOMEM) ? CURLM_OUT_OF_MEMORY : next(multi, running);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
