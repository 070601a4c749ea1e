/* time_zone_rule.h: the yearly rule that ends a TZif file, for the times after its last listed
 * transition. It is spelt as POSIX's TZ variable is: "CET-1CEST,M3.5.0,M10.5.0/3". */
#pragma once
#include "base/time_zone.h"

enum rule_day_form {
    RULE_WEEKDAY_OF_MONTH, /* Mm.w.d: week 5 is the last, and day 0 is Sunday. */
    RULE_DAY_WITHOUT_LEAP, /* Jn: from 1, never counting 29 February. */
    RULE_DAY_OF_YEAR,      /* n: from 0. */
};

/* When the clocks change each year. */
struct rule_change {
    enum rule_day_form form;
    int month, week, day;
    int32_t time; /* Seconds after midnight, on the clock that is in use before the change. */
};

struct time_zone_rule {
    int32_t standard_offset, daylight_offset;
    bool has_daylight;
    struct rule_change to_daylight, to_standard;
};

/* Takes any bytes. */
bool time_zone_rule_parse(struct slice text, struct time_zone_rule *out);

struct offset_span time_zone_rule_span(const struct time_zone_rule *rule, int64_t time);
