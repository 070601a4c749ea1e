/* postings_build.h: turns texts into postings, on several cores when there is much text. */
#pragma once
#include "storage/index/text/vocabulary.h"

enum { POSTINGS_PARTITIONS = 16 };

/* One thread's output for its part of the queued texts. */
struct postings_partition {
    struct buffer postings;
    struct buffer new_words; /* Words not in the vocabulary's cache, to be numbered later. */
    struct buffer folded;
    struct arena arena;
    bool failed;
};

/* It starts zeroed. */
struct postings_builder {
    struct vocabulary_writer vocabulary;
    struct buffer postings; /* In order of text, with repeats. */

    struct buffer texts; /* The queued texts, as struct row. */
    size_t text_bytes;
    uint64_t writes; /* The transaction's count when the first of them was queued. */
    struct buffer long_text;
    struct arena long_texts;
    struct postings_partition partitions[POSTINGS_PARTITIONS];
};

/* Queues a row's text; call vocabulary_begin first. Its postings have been appended once the next
 * postings_builder_finish returns. The text may point into the store, so nothing may be written
 * before then. */
enum bq_status postings_builder_add(struct txn *txn, struct postings_builder *builder,
                                    enum value_type type, const struct row *row);
enum bq_status postings_builder_finish(struct txn *txn, struct postings_builder *builder);
void postings_builder_free(struct postings_builder *builder);
