/* vocabulary.h: the distinct words of a tag, numbered as they are first seen.
 * They are kept twice: as a column, which a search scans for part of a word, and by spelling. */
#pragma once
#include "base/intern.h"
#include "storage/column/column.h"

typedef uint32_t word_number;

/* Stands for any word that is too long, or that came after the vocabulary was full. */
enum { UNLISTED_WORD = 0 };

/* Which searches a word serves. Most texts fold just by lowering ASCII letters, so one set of their
 * words serves both exact and caseless searches. Any other text gives two sets: its own words, and
 * those of its folded form. The numbers are stored. */
enum word_use { WORD_FOR_BOTH = 1, WORD_FOR_EXACT = 2, WORD_FOR_CASELESS = 3, WORD_USE_LIMIT };

/* Numbers words for one tag at a time. It starts zeroed. */
struct vocabulary_writer {
    tag_number tag;
    struct intern known[WORD_USE_LIMIT]; /* By use. */
    word_number first_unwritten;
    struct buffer unwritten; /* Rows, whose bytes are the use and then the word. */
    struct arena arena;
};

enum bq_status vocabulary_begin(struct txn *txn, struct vocabulary_writer *writer, tag_number tag);

/* Gives the word's number if that needs no look-up in the store, and returns false otherwise. It
 * changes nothing, so several threads may call it at once. */
bool vocabulary_find_cached(const struct vocabulary_writer *writer, enum word_use use,
                            struct slice word, word_number *out);

/* Gives the word's number, or the next one if it is new. New words are stored only by
 * vocabulary_write, so `word` may point into the store. */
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
