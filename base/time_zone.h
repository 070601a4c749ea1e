/* time_zone.h: the offsets from UTC of the IANA time zones, read from the system's tzdata.
 *
 * The C library can only use one zone at a time, named in the environment, so the files are read
 * here. Any thread may call these functions. Times are in seconds since 1970. */
#pragma once
#include "base/arena.h"
#include "base/error.h"

/* No offset is this far from UTC. */
enum { UTC_OFFSET_LIMIT = 26 * 3600 };

struct time_zone;

/* From `start` until just before `end`, local time is UTC plus `offset`. The next span may have the
 * same offset. INT64_MIN and INT64_MAX stand for no bound. */
struct offset_span {
    int64_t start, end;
    int32_t offset;
};

extern const struct time_zone time_zone_utc;

/* Finds a zone by its name, ignoring case, in $TZDIR or /usr/share/zoneinfo. The name may be any
 * bytes. The zone is kept until the process ends. Fails with BQ_INVALID_VALUE and a hint if there
 * is no such zone, and with BQ_UNAVAILABLE if its file cannot be read. */
enum bq_status time_zone_find(struct slice name, const struct time_zone **out, struct error *err);

/* Reads any bytes as a TZif file (RFC 8536 and 9636). The zone lives in the arena. Fails with
 * BQ_UNAVAILABLE if they are not one. */
enum bq_status time_zone_parse(struct slice file, struct arena *arena, const struct time_zone **out,
                               struct error *err);

/* The span that holds `time`, which must lie in the years -300 to 100,000. */
struct offset_span time_zone_span(const struct time_zone *zone, int64_t time);

/* The first time at which the zone's clocks showed `local` or anything later. */
int64_t time_zone_first_reaching(const struct time_zone *zone, int64_t local);
