/* sketch.h: a summary of what some revisions wrote, or of what a query cares about, as hashed bits.
 * If two sketches share no bit, the revisions cannot matter to the query. They may share one by
 * chance, so this only ever saves work. It belongs to no view. */
#pragma once
#include "storage/tag.h"

struct sketch {
    uint64_t bits[128];
};

void sketch_everything(struct sketch *sketch);

/* For a query: any edit of the tag matters; or only one that sets or replaces one of the values. */
void sketch_tag(struct sketch *sketch, const struct tag *tag);
void sketch_values(struct sketch *sketch, const struct tag *tag, struct values values);

/* Adds what the revisions after `since` wrote. Where that is too much to go through, or where
 * rights may have changed, it adds everything. */
void sketch_news(struct sketch *sketch, struct view *view, uint64_t since);

bool sketches_meet(const struct sketch *a, const struct sketch *b);
