/* signature.h: what a file's bytes give away about how it was saved. */
#pragma once
#include "base/error.h"

/* Refuses a file that starts as a workbook or an archive does, and says which it is. */
enum bq_status signature_check_text(struct slice start, struct error *err);

/* The encoding that a byte order mark, or else a pattern of NULs, shows; or NULL. */
const char *signature_encoding(struct slice start, size_t *mark_size);

/* Tests whether bytes look like Western text in Windows-1252: a few accents and signs among ASCII.
 * Feed a zeroed check the whole file and then a line end, and read `refuted`. */
struct western_check {
    bool refuted;
    char before; /* The ASCII that came before the run. */
    char run[4];
    size_t run_size;
};

void western_check_feed(struct western_check *check, struct slice bytes);
