/* group_cursor.h: a place among an aggregate's groups, as a short text that a client brings back.
 * It holds the last group's keys, which no other group has. */
#pragma once
#include "bfql/execute/order.h"

/* `seed` stands for the aggregate. `now` is NULL unless it reads the clock. */
enum bq_status group_cursor_write(const struct order *order, uint64_t seed, const int64_t *now,
                                  const struct place *place, struct buffer *out);

/* Takes any bytes, and gives the rest of the cursor. If it has an instant, this sets `now`. */
enum bq_status group_cursor_open(struct view *view, uint64_t seed, struct slice text, int64_t *now,
                                 struct slice *rest);

/* A long text is held as its start and its hash, and is looked for among the groups, which ascend.
 * If it has gone, its start stands for it. */
enum bq_status group_cursor_read(const struct order *order, struct slice rest,
                                 const object_number *groups, size_t count, struct place *out);
