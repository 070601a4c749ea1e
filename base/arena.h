/* arena.h: memory grouped by lifetime and freed all at once.
 * A zeroed arena is ready for use. It belongs to one thread at a time. */
#pragma once
#include "base/slice.h"

struct arena {
    struct arena_block *blocks;
    struct arena_cleanup *cleanups;
    char *next;
    size_t room;
    size_t size; /* Bytes taken from the system. */
};

/* These return NULL, or false, when memory runs out. A size of 0 still gives a pointer. */
void *arena_alloc(struct arena *arena, size_t size);                    /* Not zeroed. */
void *arena_array(struct arena *arena, size_t count, size_t item_size); /* Zeroed. */
#define ARENA_NEW(arena, type) ((type *)arena_array(arena, 1, sizeof(type)))

/* Points `text` at a copy of itself, which has a NUL after its end. */
bool arena_keep(struct arena *arena, struct slice *text);

/* Has `cleanup` called when the arena is reset or freed, the newest first. If memory runs out, it
 * calls `cleanup` at once and returns false. */
bool arena_defer(struct arena *arena, void (*cleanup)(void *), void *argument);

/* Both free every allocation and leave the arena ready for use. arena_reset keeps one block, so
 * that an arena which is reset in a loop seldom calls malloc. */
void arena_reset(struct arena *arena);
void arena_free(struct arena *arena);
