/* postings_build.h: turns texts into postings, on several cores when they are many. For storage/
 * only. */
#pragma once
#include "storage/index/text/vocabulary.h"

enum { POSTINGS_SHARES = 16 };

/* What one thread makes of a run of the texts. */
struct postings_share {
    struct buffer postings;
    struct buffer new_words; /* The words that only the store can number. */
    struct buffer folded;
    struct arena arena;
    bool failed;
};

/* It starts zeroed. */
struct postings_builder {
    struct vocabulary_writer vocabulary;
    struct buffer postings; /* In order of text, with repeats. */

    struct buffer texts; /* That wait, as rows. */
    size_t text_bytes;
    struct buffer long_text;
    struct arena long_texts;
    struct postings_share shares[POSTINGS_SHARES];
};

/* Takes a row, once the vocabulary has begun. Its postings are appended by the end of the next
 * postings_builder_finish, and nothing may be written before that. */
enum bq_status postings_builder_add(struct txn *txn, struct postings_builder *builder,
                                    enum value_type type, const struct row *row);
enum bq_status postings_builder_finish(struct txn *txn, struct postings_builder *builder);
void postings_builder_free(struct postings_builder *builder);
