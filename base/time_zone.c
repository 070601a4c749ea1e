/* time_zone.c: reads a TZif file, and looks times up in it. A file is laid out as
 *
 *   header   "TZif", a version byte, 15 unused bytes, and six counts of 4 bytes
 *   block    the times of the transitions; the type that each one starts; the types, of 6 bytes,
 *            each starting with its offset; abbreviations; leap seconds; two arrays of flags
 *
 * with big-endian numbers. Version 1 has times of 4 bytes, and ends there. Later versions go on
 * with a second header, a block with times of 8 bytes, and a yearly rule between two newlines. */
#include "base/time_zone.h"

#include <assert.h>

#include "base/ascii.h"
#include "base/time_zone_rule.h"

enum { HEADER_BYTES = 44, COUNTS_AT = 20, TYPE_BYTES = 6 };

struct transition {
    int64_t time;
    int32_t offset;
};

struct time_zone {
    int32_t first_offset;
    const struct transition *transitions; /* In ascending order. */
    size_t count;
    bool has_rule;
    struct time_zone_rule rule;
};

const struct time_zone time_zone_utc = {0};

struct tzif_block {
    bool is_version_1;
    size_t time_bytes;
    struct slice times, type_numbers, types, leaps;
};

static int64_t signed_at(struct slice bytes, size_t at, size_t width)
{
    assert(at + width <= bytes.size);
    uint64_t number = bytes.data[at] & 0x80 ? UINT64_MAX : 0;
    for (size_t i = 0; i < width; i++)
        number = number << 8 | (unsigned char)bytes.data[at + i];
    return (int64_t)number;
}

static bool take_bytes(struct slice *rest, uint64_t size, struct slice *out)
{
    if (size > rest->size)
        return false;
    *out = slice_head(*rest, size);
    *rest = slice_after(*rest, size);
    return true;
}

static bool take_block(struct slice *rest, size_t time_bytes, struct tzif_block *out)
{
    enum { UT_FLAGS, STANDARD_FLAGS, LEAPS, TIMES, TYPES, CHARACTERS, COUNTS };
    struct slice header, unused;
    if (!take_bytes(rest, HEADER_BYTES, &header) || !slice_starts_with(header, S("TZif")))
        return false;
    uint64_t counts[COUNTS];
    for (size_t i = 0; i < COUNTS; i++)
        counts[i] = (uint32_t)signed_at(header, COUNTS_AT + 4 * i, 4);
    out->is_version_1 = header.data[4] == '\0';
    out->time_bytes = time_bytes;
    return take_bytes(rest, counts[TIMES] * time_bytes, &out->times) &&
           take_bytes(rest, counts[TIMES], &out->type_numbers) &&
           take_bytes(rest, counts[TYPES] * TYPE_BYTES, &out->types) &&
           take_bytes(rest, counts[CHARACTERS], &unused) &&
           take_bytes(rest, counts[LEAPS] * (time_bytes + 4), &out->leaps) &&
           take_bytes(rest, counts[STANDARD_FLAGS] + counts[UT_FLAGS], &unused);
}

static bool read_offset(const struct tzif_block *block, size_t type, int32_t *out)
{
    if (type >= block->types.size / TYPE_BYTES)
        return false;
    *out = (int32_t)signed_at(block->types, type * TYPE_BYTES, 4);
    return *out > -UTC_OFFSET_LIMIT && *out < UTC_OFFSET_LIMIT;
}

/* A file that lists leap seconds counts them in its times. Datetimes do not, so they come off. */
static bool read_transitions(const struct tzif_block *block, struct transition *out)
{
    size_t width = block->time_bytes;
    struct slice leaps = block->leaps;
    int64_t leap_seconds = 0;
    for (size_t i = 0; i < block->type_numbers.size; i++) {
        int64_t time = signed_at(block->times, i * width, width);
        while (leaps.size && signed_at(leaps, 0, width) <= time) {
            leap_seconds = signed_at(leaps, width, 4);
            leaps = slice_after(leaps, width + 4);
        }
        if (__builtin_sub_overflow(time, leap_seconds, &out[i].time) ||
            (i && out[i].time <= out[i - 1].time) ||
            !read_offset(block, (unsigned char)block->type_numbers.data[i], &out[i].offset))
            return false;
    }
    return true;
}

static bool read_footer(struct slice rest, struct time_zone *zone)
{
    struct slice rule;
    if (!take_char(&rest, '\n') || !slice_split(rest, '\n', &rule, &rest))
        return false;
    zone->has_rule = rule.size > 0;
    return !zone->has_rule || time_zone_rule_parse(rule, &zone->rule);
}

static enum bq_status refuse_file(struct error *err)
{
    return fail(err, BQ_UNAVAILABLE, "The file is damaged, or is not in the TZif format.");
}

enum bq_status time_zone_parse(struct slice file, struct arena *arena, const struct time_zone **out,
                               struct error *err)
{
    struct time_zone *zone = ARENA_NEW(arena, struct time_zone);
    if (!zone)
        return fail_no_memory(err);
    struct tzif_block block;
    if (!take_block(&file, 4, &block))
        return refuse_file(err);
    if (!block.is_version_1 && !(take_block(&file, 8, &block) && read_footer(file, zone)))
        return refuse_file(err);

    zone->count = block.type_numbers.size;
    struct transition *transitions = arena_array(arena, zone->count, sizeof *transitions);
    if (!transitions)
        return fail_no_memory(err);
    if (!read_offset(&block, 0, &zone->first_offset) || !read_transitions(&block, transitions))
        return refuse_file(err);
    zone->transitions = transitions;
    *out = zone;
    return BQ_OK;
}

struct offset_span time_zone_span(const struct time_zone *zone, int64_t time)
{
    size_t passed = 0;
    for (size_t end = zone->count; passed < end;) {
        size_t middle = passed + (end - passed) / 2;
        if (zone->transitions[middle].time <= time)
            passed = middle + 1;
        else
            end = middle;
    }
    struct offset_span span = {INT64_MIN, INT64_MAX, zone->first_offset};
    if (passed) {
        span.start = zone->transitions[passed - 1].time;
        span.offset = zone->transitions[passed - 1].offset;
    }
    if (passed < zone->count) {
        span.end = zone->transitions[passed].time;
    } else if (zone->has_rule) {
        int64_t last_listed = span.start;
        span = time_zone_rule_span(&zone->rule, time);
        if (span.start < last_listed)
            span.start = last_listed;
    }
    assert(span.start <= time && time < span.end);
    return span;
}

int64_t time_zone_first_reaching(const struct time_zone *zone, int64_t local)
{
    /* No clock can have reached it before this. */
    for (int64_t time = local - UTC_OFFSET_LIMIT;;) {
        struct offset_span span = time_zone_span(zone, time);
        if (time + span.offset >= local)
            return time;
        if (local - span.offset < span.end)
            return local - span.offset;
        time = span.end;
    }
}
