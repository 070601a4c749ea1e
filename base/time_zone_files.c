/* time_zone_files.c: finds a zone's file by its name, and keeps the zones that have been read.
 *
 * A name comes from a query, so it is never used as a path. The directory is listed once, the name
 * is looked up in that list, and only a listed file is opened. The list also gives the hint for a
 * misspelt name. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/time_zone.h"
#include "base/unicode.h"

enum {
    MOST_NAME_PARTS = 3,      /* As in America/Argentina/Salta. */
    FILE_MAX_BYTES = 1 << 18, /* The largest real ones have about 4,000. */
    NEAR = 3,                 /* How many edits away a misspelt name may be. */
};

struct zone_file {
    struct zone_file *next;
    struct slice path;            /* With a NUL after it. */
    struct slice name;            /* The end of the path. */
    const struct time_zone *zone; /* NULL until it has been read. */
    struct arena arena;           /* Holds the zone. */
};

static struct {
    pthread_mutex_t lock;
    struct arena arena;
    struct zone_file *files; /* NULL until a listing has found some. */
} known = {.lock = PTHREAD_MUTEX_INITIALIZER};

static enum bq_status cannot_read(struct error *err, int number)
{
    char reason[128];
    if (number == ENOMEM)
        return fail_no_memory(err);
    return fail(err, BQ_UNAVAILABLE, "The time zone data cannot be read: %s.",
                strerror_r(number, reason, sizeof reason));
}

static enum bq_status add_file(const char *path, size_t name_at, struct error *err)
{
    struct zone_file *file = ARENA_NEW(&known.arena, struct zone_file);
    struct slice kept = slice_of(path);
    if (!file || !arena_keep(&known.arena, &kept))
        return fail_no_memory(err);
    *file = (struct zone_file){known.files, kept, slice_after(kept, name_at)};
    known.files = file;
    return BQ_OK;
}

static enum bq_status list_directory(const char *directory, size_t name_at, int depth,
                                     struct error *err)
{
    DIR *listing = opendir(directory);
    if (!listing)
        return errno == ENOENT ? BQ_OK : cannot_read(err, errno);
    enum bq_status status = BQ_OK;
    for (struct dirent *entry; status == BQ_OK && (entry = readdir(listing));) {
        /* Each part of a zone's name starts with a capital. That leaves out "..", the tables,
         * `localtime`, and the copies under `posix` and `right`. */
        if (entry->d_name[0] < 'A' || entry->d_name[0] > 'Z')
            continue;
        char path[PATH_MAX];
        struct stat about;
        if (snprintf(path, sizeof path, "%s/%s", directory, entry->d_name) >= (int)sizeof path ||
            stat(path, &about) != 0)
            continue;
        if (S_ISREG(about.st_mode))
            status = add_file(path, name_at, err);
        else if (S_ISDIR(about.st_mode) && depth < MOST_NAME_PARTS)
            status = list_directory(path, name_at, depth + 1, err);
    }
    closedir(listing);
    return status;
}

static enum bq_status list_files(struct error *err)
{
    const char *directory = getenv("TZDIR");
    if (!directory || !*directory)
        directory = "/usr/share/zoneinfo";
    enum bq_status status = list_directory(directory, strlen(directory) + 1, 1, err);
    if (status != BQ_OK) {
        known.files = NULL;
        arena_free(&known.arena);
    }
    return status;
}

static enum bq_status parse_open_file(int fd, struct zone_file *file, struct error *err)
{
    struct stat about;
    if (fstat(fd, &about) != 0)
        return cannot_read(err, errno);
    if (about.st_size > FILE_MAX_BYTES)
        return cannot_read(err, EFBIG);
    size_t size = (size_t)about.st_size;
    char *bytes = arena_alloc(&file->arena, size);
    if (!bytes)
        return fail_no_memory(err);
    if (file_read_at(fd, 0, bytes, size, err) != BQ_OK)
        return cannot_read(err, EIO);
    return time_zone_parse((struct slice){bytes, size}, &file->arena, &file->zone, err);
}

static enum bq_status read_zone(struct zone_file *file, struct error *err)
{
    int fd = open(file->path.data, O_RDONLY | O_CLOEXEC);
    enum bq_status status = fd < 0 ? cannot_read(err, errno) : parse_open_file(fd, file, err);
    if (fd >= 0)
        close(fd);
    if (status != BQ_OK)
        arena_free(&file->arena);
    if (status == BQ_UNAVAILABLE) {
        error_prefix(err, "Time zone \"%.*s\": ", SLICE_ARGS(file->name));
        error_hint(err, "Install the tzdata package again on the server.");
    }
    return status;
}

/* People often give only the city, so that is compared too. */
static unsigned distance_to(struct slice name, struct slice zone)
{
    struct slice city = zone;
    for (struct slice rest = zone; slice_split(rest, '/', &city, &rest);)
        continue;
    unsigned whole = text_distance(name, zone, NEAR), part = text_distance(name, city, NEAR);
    return whole < part ? whole : part;
}

static enum bq_status refuse_name(struct slice name, struct error *err)
{
    const struct zone_file *nearest = NULL;
    unsigned shortest = NEAR + 1;
    for (const struct zone_file *file = known.files; file; file = file->next) {
        unsigned distance = distance_to(name, file->name);
        /* A tie goes by name, since a directory is listed in no fixed order. */
        bool is_nearer = distance < shortest || (distance == shortest && nearest &&
                                                 slice_compare(file->name, nearest->name) < 0);
        if (is_nearer && 3 * distance < name.size) {
            shortest = distance;
            nearest = file;
        }
    }
    error_set(err, BQ_INVALID_VALUE, "There is no time zone \"%.*s\".", SHOWN(name));
    if (nearest)
        error_hint(err, "Did you mean \"%.*s\"?", SLICE_ARGS(nearest->name));
    else if (known.files)
        error_hint(err, "Give an IANA name, such as \"Europe/Paris\" or \"America/New_York\".");
    else
        error_hint(err, "The server knows only \"UTC\". Install the tzdata package there.");
    return BQ_INVALID_VALUE;
}

static enum bq_status find_locked(struct slice name, const struct time_zone **out,
                                  struct error *err)
{
    if (!known.files)
        TRY(list_files(err));
    for (struct zone_file *file = known.files; file; file = file->next) {
        if (!slice_equal_caseless(name, file->name))
            continue;
        if (!file->zone)
            TRY(read_zone(file, err));
        *out = file->zone;
        return BQ_OK;
    }
    return refuse_name(name, err);
}

enum bq_status time_zone_find(struct slice name, const struct time_zone **out, struct error *err)
{
    if (slice_equal_caseless(name, S("UTC"))) {
        *out = &time_zone_utc;
        return BQ_OK;
    }
    pthread_mutex_lock(&known.lock);
    enum bq_status status = find_locked(name, out, err);
    pthread_mutex_unlock(&known.lock);
    return status;
}
