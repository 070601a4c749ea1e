/* tokenizer.h: cuts text into the words that the word index holds.
 * Whether a character belongs to a word never depends on its neighbours. So wherever a needle
 * occurs in a text, each of the needle's words lies inside one of the text's, and a search for the
 * words cannot miss. Where the cuts fall decides only how fast it is. */
#pragma once
#include <stdint.h>

#include "base/slice.h"

/* Differs whenever words, or folded forms, may differ. */
uint32_t tokenizer_version(void);

/* Takes the next word off the front of valid UTF-8. It is empty at the end. */
struct slice take_word(struct slice *rest);

/* Whether it is too long to be worth indexing: a hash, say, or a script without spaces. */
bool word_is_long(struct slice word);
