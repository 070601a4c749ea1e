/* unicode.h: UTF-8 checks, normalisation and case folding, the same in every locale.
 * Except where said, the text must be valid UTF-8. */
#pragma once
#include "base/arena.h"
#include "base/buffer.h"

enum { NAME_MAX_CHARACTERS = 64, NAME_MAX_BYTES = 4 * NAME_MAX_CHARACTERS };
enum { DISTANCE_MAX_CHARACTERS = 256 };

/* These three take any bytes. NUL is valid. */
bool text_is_ascii(struct slice text);
bool utf8_is_valid(struct slice text);
size_t utf8_valid_size(struct slice text); /* How many bytes come before the first fault. */

/* Decodes the character at *at and steps past it. A malformed byte reads as U+FFFD. */
int32_t utf8_next(struct slice text, size_t *at);

size_t utf8_length(struct slice text); /* In characters. */

/* Drops white space, of any script, at both ends. */
struct slice unicode_trim(struct slice text);

/* These change each character by itself, into one character. */
void unicode_lower(struct buffer *out, struct slice text);
void unicode_upper(struct buffer *out, struct slice text);

void unicode_nfc(struct buffer *out, struct slice text);

/* Appends the form that `iis` and `imatches` compare: fully case-folded, in NFC. */
void unicode_fold(struct buffer *out, struct slice text);

/* Like unicode_fold, but it also drops accents and the strokes of letters such as ø. The marks that
 * belong to one script, such as the vowels of Hindi, stay. */
void unicode_fold_accents(struct buffer *out, struct slice text);

/* The byte order of the two folded forms. The caller must then check `room` for failure. */
int unicode_compare_folded(struct slice a, struct slice b, struct buffer *room);

/* A letter, mark, digit, `_` or `-`. */
bool unicode_is_name_character(int32_t point);
bool unicode_is_letter(int32_t point);
bool unicode_is_control(int32_t point);
bool unicode_is_space(int32_t point);

/* Checks any bytes as a namespace, tag or user name, and gives its NFC form, which is `text`
 * itself or lives in the arena. `what` is for the message ("tag name"). Fails with
 * BQ_INVALID_REQUEST. */
enum bq_status name_normalize(struct slice text, const char *what, struct arena *arena,
                              struct slice *out, struct error *err);

/* How many single-character edits, or swaps of neighbours, turn one text into the other, ignoring
 * case; for "did you mean". Takes any bytes. A distance past `limit` comes back as limit + 1, as
 * does that of a text longer than DISTANCE_MAX_CHARACTERS. */
unsigned text_distance(struct slice a, struct slice b, unsigned limit);
