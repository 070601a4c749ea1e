/* turtle_text.h: the IRIs, strings, labels and names that Turtle and N-Quads are written in.
 * The text must be valid UTF-8. Each _take_ function moves `rest` past what it matched. */
#pragma once
#include "base/arena.h"
#include "base/buffer.h"

/* Whether it has a scheme, and can stand between angle brackets as it is. */
bool iri_is_absolute(struct slice text);
bool iri_bars_byte(char byte);

/* Appends a byte percent-encoded, as in `%41`. */
void percent_add(struct buffer *out, char byte);

/* Appends the text with its percent-encoding undone. A `%` that starts no escape is kept. */
void percent_decode(struct buffer *out, struct slice text);

/* These give the longest match, which may be empty. */
struct slice turtle_take_label(struct slice *rest);    /* After `_:`. */
struct slice turtle_take_language(struct slice *rest); /* After `@`. */
struct slice turtle_take_prefix(struct slice *rest);   /* It also matches any namespace's name. */
struct slice turtle_take_local(struct slice *rest);    /* After `prefix:`; escapes stay in. */

/* These start at the `<`, or at either quote, single or tripled. They undo escapes, and the result
 * points into the text or lives in the arena. A BQ_SYNTAX_ERROR leaves `rest` at the fault. */
enum bq_status turtle_take_iri(struct slice *rest, struct arena *arena, struct slice *out,
                               struct error *err);
enum bq_status turtle_take_string(struct slice *rest, struct arena *arena, struct slice *out,
                                  struct error *err);

/* Appends a quoted string, as canonical N-Quads escapes it. */
void turtle_add_string(struct buffer *out, struct slice text);
