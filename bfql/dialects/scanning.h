/* scanning.h: what the dialects' scanners and parsers share. Texts are valid UTF-8. */
#pragma once
#include "base/arena.h"
#include "base/error.h"

/* What follows the white space that starts the text. */
struct slice after_space(struct slice text);

/* In a quoted string, a backslash escapes only the signs in `escapable`. Any other stays, so that a
 * regex needs no doubling. */

/* Of the string that starts the text, with both of its quotes; 0 if it is not closed. */
size_t quoted_size(struct slice text, const char *escapable);

/* The text between the quotes. It points into `quoted`, or lives in the arena. */
enum bq_status quoted_text(struct slice quoted, const char *escapable, struct arena *arena,
                           struct slice *out, struct error *err);

/* The name that starts the text, or else its first character: what an error should show. */
struct slice first_word(struct slice text);

/* These two fail with BQ_SYNTAX_ERROR. `found` is empty at the end of the query. */
enum bq_status fail_expected(struct error *err, struct position position, const char *what,
                             struct slice found, const char *hint);
enum bq_status fail_unclosed(struct error *err, struct position position, char quote);

/* Fails with BQ_QUERY_TOO_COMPLEX. */
enum bq_status fail_too_deep(struct error *err, struct position position, unsigned max_nesting);
