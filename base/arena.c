#include "base/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>

#ifndef __has_feature
#define __has_feature(name) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>
enum { RED_ZONE = 16 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
enum { RED_ZONE = 0 };
#endif

enum { SMALLEST_BLOCK = 8000, LARGEST_BLOCK = 1 << 20, ALIGNMENT = alignof(max_align_t) };

struct arena_block {
    struct arena_block *next;
    size_t size;
    alignas(max_align_t) char bytes[];
};

struct arena_cleanup {
    struct arena_cleanup *next;
    void (*run)(void *);
    void *argument;
};

static void start_using(struct arena *arena, struct arena_block *block)
{
    block->next = arena->blocks;
    arena->blocks = block;
    arena->next = block->bytes;
    arena->room = block->size;
    arena->size += block->size;
    ASAN_POISON_MEMORY_REGION(block->bytes, block->size);
}

static bool grow(struct arena *arena, size_t needed)
{
    size_t size = arena->size < SMALLEST_BLOCK  ? SMALLEST_BLOCK
                  : arena->size < LARGEST_BLOCK ? arena->size
                                                : LARGEST_BLOCK;
    if (size < needed)
        size = needed;
    struct arena_block *block = malloc(sizeof *block + size);
    if (!block)
        return false;
    block->size = size;
    start_using(arena, block);
    return true;
}

void *arena_alloc(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    size_t padded = (size + RED_ZONE + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if ((padded > arena->room || !arena->next) && !grow(arena, padded))
        return NULL;
    void *memory = arena->next;
    arena->next += padded;
    arena->room -= padded;
    ASAN_UNPOISON_MEMORY_REGION(memory, size);
    return memory;
}

void *arena_array(struct arena *arena, size_t count, size_t item_size)
{
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size))
        return NULL;
    void *memory = arena_alloc(arena, size);
    return memory ? memset(memory, 0, size) : NULL;
}

bool arena_keep(struct arena *arena, struct slice *text)
{
    char *copy = arena_alloc(arena, text->size + 1);
    if (!copy)
        return false;
    if (text->size)
        memcpy(copy, text->data, text->size);
    copy[text->size] = '\0';
    text->data = copy;
    return true;
}

bool arena_defer(struct arena *arena, void (*cleanup)(void *), void *argument)
{
    struct arena_cleanup *entry = arena_alloc(arena, sizeof *entry);
    if (!entry) {
        cleanup(argument);
        return false;
    }
    *entry = (struct arena_cleanup){arena->cleanups, cleanup, argument};
    arena->cleanups = entry;
    return true;
}

static void drop_all_but(struct arena *arena, struct arena_block *kept)
{
    for (struct arena_cleanup *entry = arena->cleanups; entry; entry = entry->next)
        entry->run(entry->argument);
    for (struct arena_block *block = arena->blocks, *next; block; block = next) {
        next = block->next;
        if (block != kept)
            free(block);
    }
    *arena = (struct arena){0};
    if (kept)
        start_using(arena, kept);
}

void arena_reset(struct arena *arena)
{
    struct arena_block *newest = arena->blocks;
    drop_all_but(arena, newest && newest->size <= LARGEST_BLOCK ? newest : NULL);
}

void arena_free(struct arena *arena)
{
    drop_all_but(arena, NULL);
}
