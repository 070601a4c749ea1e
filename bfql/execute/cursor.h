/* cursor.h: a place in an order, as a short text that a client brings back.
 * It holds the object's id and keys rather than a position, so it stays right whatever is written
 * meanwhile, and says nothing about objects that the caller cannot see. */
#pragma once
#include "bfql/execute/order.h"

/* Appends URL-safe ASCII. */
enum bq_status cursor_write(const struct order *order, const struct place *place,
                            struct buffer *out);

/* Takes any bytes. Fails with BQ_INVALID_REQUEST unless this order, in this epoch, made them. */
enum bq_status cursor_read(const struct order *order, struct slice text, struct place *out);

/* If the order reads the clock, gives the instant that the first page had. Fails likewise. */
enum bq_status cursor_read_now(const struct order *order, struct slice text, int64_t *now);
