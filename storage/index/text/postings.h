/* postings.h: for each zone of a tag, the objects that hold each word.
 * They are grouped by zone, not by word, so that a search can stop after the first zones, and a
 * merge rewrites only one. A page is keyed by tag, zone and its last word:
 *
 *   count (2)   words (4 each)   where each word's set ends (2 each)   the packed sets */
#pragma once
#include "storage/index/text/vocabulary.h"

static inline uint64_t posting_of(word_number word, uint32_t offset)
{
    return (uint64_t)word << 32 | offset;
}

/* Adds to the set the objects that hold any of the words, which are ascending. */
enum bq_status postings_read(struct txn *txn, tag_number tag, zone_number zone,
                             const word_number *words, size_t count, struct zone_set *set);

enum bq_status postings_read_unlisted(struct txn *txn, tag_number tag, zone_number zone,
                                      struct zone_set *set);

/* Calls `visit` with each word's packed set, and adds the number of pages read to `pages`. Fails
 * with BQ_CORRUPT if a visit returns false, or if the words are out of order. */
enum bq_status postings_each(struct txn *txn, tag_number tag, zone_number zone,
                             bool (*visit)(void *context, word_number word, struct slice packed),
                             void *context, uint64_t *pages);

/* Drops the objects that are not in `kept`, and adds the postings, which are in order. */
enum bq_status postings_merge(struct txn *txn, tag_number tag, zone_number zone,
                              const struct zone_set *kept, const uint64_t *postings, size_t count);
