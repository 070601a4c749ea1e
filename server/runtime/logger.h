/* logger.h: lines of named fields on the standard error, as text or as JSON.
 * A thread of its own does the writing, so a reader that stalls costs lines, and never time. */
#pragma once
#include "server/config/settings.h"

struct logger;

enum bq_status logger_open(enum log_format format, struct logger **out, struct error *err);

/* Writes what is waiting, unless nobody takes it. Takes NULL. */
void logger_close(struct logger *log);

/* A line is its event, any fields, then logger_end; other threads wait meanwhile. A text may hold
 * any bytes; an empty one is left out. */
void logger_begin(struct logger *log, struct slice event);
void logger_text(struct logger *log, struct slice name, struct slice text);
void logger_count(struct logger *log, struct slice name, uint64_t count);
void logger_milliseconds(struct logger *log, struct slice name, int64_t nanoseconds);
void logger_end(struct logger *log);

/* How many lines have been dropped since the start. */
uint64_t logger_dropped(const struct logger *log);
