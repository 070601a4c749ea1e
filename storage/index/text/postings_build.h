/* postings_build.h: turns texts into postings, on several cores when they are many. For storage/
 * only. */
#pragma once
#include "storage/index/text/vocabulary.h"

enum { MILL_SHARES = 16 };

/* What one thread makes of a run of the texts. */
struct mill_share {
    struct buffer postings;
    struct buffer strangers; /* The words that only the store can number. */
    struct buffer folded;
    struct arena arena;
    bool failed;
};

/* It starts zeroed. */
struct mill {
    struct vocabulary_writer vocabulary;
    struct buffer postings; /* In order of text, with repeats. */

    struct buffer texts; /* That wait, as rows. */
    size_t text_bytes;
    struct buffer long_text;
    struct arena long_texts;
    struct mill_share shares[MILL_SHARES];
};

/* Takes a row, once the vocabulary has begun. Its postings are appended by the end of the next
 * mill_finish, and nothing may be written before that. */
enum bq_status mill_feed(struct view *view, struct mill *mill, enum value_type type,
                         const struct row *row);
enum bq_status mill_finish(struct view *view, struct mill *mill);
void mill_free(struct mill *mill);
