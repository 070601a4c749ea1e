/* effects.h: what a transaction did to the tables, as bytes that do the same to an equal store.
 * For storage/ only. An effect is: kind (1), table (1), key's size (2), data's size (4), key, data.
 */
#pragma once
#include "base/spool.h"
#include "storage/kv/txn.h"

/* The numbers are stored, in a cluster's log. */
enum effect_kind {
    EFFECT_PUT = 0,
    EFFECT_APPEND = 1,
    EFFECT_DELETE = 2,
    EFFECT_DELETE_PREFIX = 3,
    EFFECT_CLEAR = 4,
    EFFECT_ADD_MEMBERS = 5, /* The data is ascending numbers. */
    EFFECT_REMOVE_MEMBER = 6,
};

struct effects;

/* Many effects go to a scratch file in the directory. NULL when memory runs out. */
struct effects *effects_new(const char *directory);
void effects_free(struct effects *effects); /* Takes NULL. */
void effects_clear(struct effects *effects);

/* Does nothing unless the view has `effects`. A failure is kept for effects_finish. */
void effects_note(struct view *view, enum effect_kind kind, enum table table, struct slice key,
                  struct slice data);

/* The spool lasts until the next clear. */
enum bq_status effects_finish(struct effects *effects, const struct spool **out, struct error *err);

enum bq_status effects_replay(struct view *view, const struct spool *spool);

/* Writes the effects that turn any store into the one that the view reads. */
enum bq_status effects_of_all(struct view *view, struct spool *out);
