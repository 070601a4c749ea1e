/* words.h: keeps the word index of a tag up to date. For storage/ only.
 * Rewriting a zone's postings takes milliseconds, so a small write only copies its rows to the
 * tag's fresh column, which searches scan and which overrides the postings. Once a zone has enough
 * fresh rows they are merged in. Postings of objects that lost the tag linger until then. */
#pragma once
#include "storage/index/text/postings_build.h"

static inline bool words_cover(enum value_type type)
{
    return type == TYPE_STRING || type == TYPE_POINTER || type == TYPE_TERM;
}

/* Room to work in. It starts zeroed. */
struct words_update {
    struct postings_builder builder;
    struct buffer rows, copies;
    struct arena arena;
};

/* Catches up with objects whose values have changed in the tag's column. */
enum bq_status words_follow(struct view *view, struct words_update *update, const struct tag *tag,
                            zone_number zone, const struct zone_set *changed);
void words_update_free(struct words_update *update);

/* Deletes the tag's whole word index. */
enum bq_status words_drop(struct view *view, tag_number tag);
