/* cursor_text.h: the form that every cursor takes in a URL: base64 of a check (4) and a body.
 * The check catches slips, not forgeries: any place that can be spelt is one that the caller may
 * ask for. It also covers a `seed`, which stands for the listing and the store's epoch. */
#pragma once
#include "storage/view.h"

enum { CURSOR_CHECK_SIZE = 4 };

/* `bytes` has room for the check, and then the body. Appends URL-safe ASCII. */
void cursor_text_write(struct buffer *out, uint64_t seed, char *bytes, size_t size);

/* Takes any text. Gives the body, in the view's arena; its `data` is NULL if the check fails. */
enum bq_status cursor_text_read(struct view *view, uint64_t seed, struct slice text,
                                struct slice *body);

/* Fails with BQ_INVALID_REQUEST, for the field `after`. */
enum bq_status cursor_refuse(struct view *view);

/* Each takes from the start of a body. False if it has no such thing. */
bool cursor_take(struct slice *rest, size_t size, struct slice *out);
bool cursor_take_now(struct slice *rest, int64_t *now);
