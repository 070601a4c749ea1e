/* subjects.h: the objects that may be the subject of some patterns. For bfql/graph/ only.
 * This only speeds a search up: any larger set would give the same statements. */
#pragma once
#include "bfql/graph/statements.h"

/* Initialise `graph`, and leave the other fields zero. */
struct subjects {
    struct graph *graph;
    bool all;
    struct buffer listed;  /* Of uint64_t. */
    struct buffer filters; /* Of struct filter *; each adds the objects that it holds for. */
    struct buffer text;

    bool started;
    size_t next_listed;
    zone_number next_zone;
    uint32_t next_offset;
    struct zone_set zone; /* The one before next_zone. */
};

void subjects_clear(struct subjects *subjects);
void subjects_free(struct subjects *subjects);

/* `tags` are those of the pattern's predicate, if it has one. */
enum bq_status subjects_add(struct subjects *subjects, struct pattern pattern,
                            struct tag_list tags);

/* Gives the objects in ascending order, and then NO_OBJECT. No pattern may be added after this,
 * until subjects_clear. */
enum bq_status subjects_next(struct subjects *subjects, object_number *out);
