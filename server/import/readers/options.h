/* options.h: what the sender of a file says about it. A text that was not given has no `data`. */
#pragma once
#include "server/import/spelling/spelling.h"

enum { NOT_GIVEN = -1 };

struct import_options {
    struct slice format;
    struct slice media_type; /* The Content-Type, with its parameters. */
    struct slice encoding;
    struct slice id; /* Empty to generate ids. */
    struct slice namespace_name;
    struct slice types;
    bool create_tags;
    bool dry_run;
    bool describe;

    int decimal;    /* An enum decimal_mark, or NOT_GIVEN. */
    int date_order; /* An enum date_order, or NOT_GIVEN. */
    int years_from; /* The first year that two digits may stand for, or 0. */

    /* For tables. */
    char separator;                /* 0 to find it. */
    uint64_t header;               /* Its line, or 0 to find it. */
    const uint64_t *skipped_lines; /* Ascending. NULL unless given. */
    size_t skipped_count;
    struct slice nulls; /* Separated by commas. */
    bool quotes;
    bool ragged;
    bool guard;
};
