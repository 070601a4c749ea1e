/* vocabulary.h: the distinct words of a tag, numbered as they are first seen.
 * They are kept twice: as a column, which a search scans for part of a word, and by spelling. */
#pragma once
#include "base/intern.h"
#include "storage/column/column.h"

typedef uint32_t word_number;

/* Stands for any word that is too long, or that came after the vocabulary was full. */
enum { UNLISTED_WORD = 0 };

/* Most texts fold just by lowering ASCII letters, so one set of their words serves both kinds of
 * search. Any other text gives two: its own words, and those of its folded form. Stored. */
enum word_use { WORD_FOR_BOTH = 1, WORD_FOR_EXACT, WORD_FOR_CASELESS };

/* Numbers words for one tag at a time. It starts zeroed. */
struct vocabulary_writer {
    tag_number tag;
    struct intern known[WORD_FOR_CASELESS]; /* By use. */
    word_number first_unwritten;
    struct buffer unwritten; /* Rows, whose bytes are the use and then the word. */
    struct arena arena;
};

enum bq_status vocabulary_begin(struct txn *txn, struct vocabulary_writer *writer, tag_number tag);

/* Numbers the word if that needs no look at the store. It changes nothing, so threads may share. */
bool vocabulary_recall(const struct vocabulary_writer *writer, enum word_use use, struct slice word,
                       word_number *out);

/* Writes nothing, so the word may be in the store. */
enum bq_status vocabulary_number(struct txn *txn, struct vocabulary_writer *writer,
                                 enum word_use use, struct slice word, word_number *out);
enum bq_status vocabulary_write(struct txn *txn, struct vocabulary_writer *writer);
void vocabulary_writer_free(struct vocabulary_writer *writer);

/* Part of a word. If it is caseless, it has been folded. */
struct word_part {
    struct slice text;
    bool caseless;
    bool starts_word, ends_word;
};

enum bq_status vocabulary_size(struct txn *txn, tag_number tag, word_number *out);

/* Appends the numbers of the words that hold the part, ascending. */
enum bq_status vocabulary_search(struct txn *txn, tag_number tag, const struct word_part *part,
                                 struct buffer *numbers);
