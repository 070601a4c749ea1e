/* words.h: the index that finds texts by a part of any word in them, for `matches`.
 *
 * Each tag has a vocabulary, which numbers its distinct words, and postings, which give for each
 * zone and word the objects that hold it. A search scans the vocabulary for the words that contain
 * a piece of the needle, and their postings are its candidates (read/filter_contains.c).
 *
 * Rewriting a zone's postings takes milliseconds, so a small write only copies its rows to the
 * tag's fresh column, which searches scan. Once a zone has enough fresh rows, they are merged in.
 *
 * What always holds, for each object that has the tag:
 * 1. Either it is in the fresh column with its present rows, which then override the postings; or
 *    the postings list it under exactly the words of its texts.
 * 2. A word that is too long, or came after the vocabulary was full, counts as UNLISTED_WORD, whose
 *    objects are candidates for every needle. So no answer depends on what is indexed.
 * Postings of objects that have lost the tag linger until the next merge, and words stay for good.
 */
#pragma once
#include "storage/index/index.h"

extern const struct index words_index;

static inline bool words_cover(enum value_type type)
{
    return type_is(type, TRAIT_SEARCHABLE);
}
