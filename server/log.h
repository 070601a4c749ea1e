/* log.h: lines of named fields on the standard error, as text or as JSON. For the event loop only.
 * A thread of its own does the writing, so a reader that stalls costs lines, and never time. */
#pragma once
#include "server/settings.h"

struct log;

enum bq_status log_open(enum log_format format, struct log **out, struct error *err);

/* Writes what is waiting, unless nobody takes it. Takes NULL. */
void log_close(struct log *log);

/* A line is its event, any fields, then log_end. A text may hold any bytes; an empty one is left
 * out. */
void log_begin(struct log *log, struct slice event);
void log_text(struct log *log, struct slice name, struct slice text);
void log_count(struct log *log, struct slice name, uint64_t count);
void log_milliseconds(struct log *log, struct slice name, int64_t nanoseconds);
void log_end(struct log *log);

/* How many lines have been dropped since the start. */
uint64_t log_dropped(const struct log *log);
