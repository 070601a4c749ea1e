/* destination.h: where a streamed reply goes. A file gets its name only once it is whole and on
 * disk, so until then an older file of that name is untouched. */
#pragma once
#include <sys/types.h>

#include "clients/cli/core/cli.h"

struct destination {
    struct cli *cli;
    const char *name; /* For messages. */
    int fd;
    bool is_terminal; /* Then it is given whole lines, with their controls escaped. */
    uint64_t size;

    const char *path; /* The file to replace at the end; NULL if `fd` is written directly. */
    const char *directory;
    const char *temporary_path; /* Its name in the meantime, if `is_named`. */
    bool is_named;
    struct buffer line;
};

/* The path `-` is the standard output. `mode` is for a file that is new. It is all released, and
 * an unfinished file removed, at the end of the run. */
enum bq_status destination_open(struct cli *cli, const char *path, mode_t mode,
                                struct destination **out);

enum bq_status destination_write(struct destination *destination, struct slice bytes);
enum bq_status destination_finish(struct destination *destination);
