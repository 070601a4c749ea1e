/* The cache has an entry for each revision that was read lately. One pass over the change log notes
 * which later revisions altered which tags. A tag's rows are gathered from those when a view first
 * wants them. As the store moves on, both steps go on from where they stopped.
 *
 * An entry stays while a view uses it, and its own mutex is held while it is brought up to date. So
 * views that want the same revision wait for one another, instead of all doing the same work. */
#include "storage/history/past_cache.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "base/sort.h"
#include "storage/changelog/changelog.h"
#include "storage/context/store.h"

enum {
    MAX_ENTRIES = 16,
    MAX_BYTES = 128 << 20,
    MAX_NOTED_BYTES = 32 << 20, /* For one entry: about four million edits. */
    OBJECTS_BEFORE_GATHERING = 1000,
    REVISIONS_BETWEEN_CHECKS = 1024,
};

struct cached_tag {
    struct buffer revisions; /* Those that altered it and are not in `rows` yet, as uint64_t. */
    struct old_rows *rows;
    bool too_large;
    struct cached_tag *next;
};

struct cached_revision {
    struct past_cache *cache;
    uint64_t epoch, hash_seed; /* Those of the head, which tell one history from another. */
    uint64_t revision;
    unsigned views; /* These two are guarded by the cache's mutex. */
    uint64_t used_at;

    pthread_mutex_t mutex; /* Guards all below. */
    uint64_t noted_to;     /* The last revision of the pass over the change log. */
    size_t noted_bytes;
    struct arena arena;
    struct number_map tags;
    struct cached_tag *first_tag;
};

struct past_cache {
    atomic_size_t bytes;
    pthread_mutex_t mutex; /* Guards all below. */
    uint64_t uses;
    struct cached_revision *entries[MAX_ENTRIES];
};

/* What one view has taken from the cache. */
struct past_holdings {
    size_t objects_read;
    struct cached_revision *entry;
    struct number_map rows; /* By tag. */
};

/* Never written to: the rows of a tag that has not changed, and the mark of one without rows. */
static struct old_rows unchanged, unavailable;

static void drop_tags(struct cached_revision *entry)
{
    for (struct cached_tag *tag = entry->first_tag; tag; tag = tag->next) {
        buffer_free(&tag->revisions);
        old_rows_release(tag->rows);
    }
    arena_free(&entry->arena);
    entry->tags = (struct number_map){0};
    entry->first_tag = NULL;
    entry->cache->bytes -= entry->noted_bytes;
    entry->noted_bytes = 0;
}

static void free_entry(struct cached_revision **slot)
{
    if (!*slot)
        return;
    assert(!(*slot)->views);
    drop_tags(*slot);
    pthread_mutex_destroy(&(*slot)->mutex);
    free(*slot);
    *slot = NULL;
}

struct past_cache *past_cache_new(void)
{
    struct past_cache *cache = calloc(1, sizeof *cache);
    if (cache)
        pthread_mutex_init(&cache->mutex, NULL);
    return cache;
}

void past_cache_free(struct past_cache *cache)
{
    if (!cache)
        return;
    for (size_t i = 0; i < MAX_ENTRIES; i++)
        free_entry(&cache->entries[i]);
    assert(cache->bytes == 0);
    pthread_mutex_destroy(&cache->mutex);
    free(cache);
}

/* Frees the entry that has been idle longest, and gives its slot; NULL if all are in use. */
static struct cached_revision **evict(struct past_cache *cache)
{
    struct cached_revision **oldest = NULL;
    for (struct cached_revision **slot = cache->entries; slot < cache->entries + MAX_ENTRIES;
         slot++)
        if (*slot && !(*slot)->views && (!oldest || (*slot)->used_at < (*oldest)->used_at))
            oldest = slot;
    if (oldest)
        free_entry(oldest);
    return oldest;
}

static bool make_room(struct past_cache *cache)
{
    pthread_mutex_lock(&cache->mutex);
    while (cache->bytes > MAX_BYTES && evict(cache))
        continue;
    pthread_mutex_unlock(&cache->mutex);
    return cache->bytes <= MAX_BYTES;
}

static struct cached_revision *find_or_add(struct past_cache *cache, const struct view *view)
{
    const struct head *head = &view->txn->head;
    struct cached_revision **slot = NULL;
    for (size_t i = 0; i < MAX_ENTRIES; i++) {
        struct cached_revision *entry = cache->entries[i];
        if (!entry)
            slot = &cache->entries[i];
        else if (entry->revision == view->past_revision && entry->epoch == head->epoch &&
                 entry->hash_seed == head->hash_seed)
            return entry;
    }
    if (!slot)
        slot = evict(cache);
    if (!slot || !(*slot = malloc(sizeof **slot)))
        return NULL;
    **slot = (struct cached_revision){cache, head->epoch, head->hash_seed, view->past_revision,
                                      .noted_to = view->past_revision};
    pthread_mutex_init(&(*slot)->mutex, NULL);
    return *slot;
}

/* NULL if there is no room for it. */
static struct cached_revision *hold_entry(struct past_cache *cache, const struct view *view)
{
    pthread_mutex_lock(&cache->mutex);
    struct cached_revision *entry = find_or_add(cache, view);
    if (entry) {
        entry->views++;
        entry->used_at = ++cache->uses;
    }
    pthread_mutex_unlock(&cache->mutex);
    return entry;
}

static void release_holdings(void *argument)
{
    struct past_holdings *holdings = argument;
    for (uint32_t i = 0; i < holdings->rows.capacity; i++) {
        struct old_rows *rows = holdings->rows.slots[i].value;
        if (rows != &unchanged && rows != &unavailable)
            old_rows_release(rows);
    }
    if (!holdings->entry)
        return;
    struct past_cache *cache = holdings->entry->cache;
    pthread_mutex_lock(&cache->mutex);
    holdings->entry->views--;
    pthread_mutex_unlock(&cache->mutex);
}

/* Waits in short steps, since the thread that has the lock may have a later deadline. */
static enum bq_status lock_entry(struct view *view, struct cached_revision *entry)
{
    enum { STEP_US = 20000 };
    for (;;) {
        int64_t until = clock_wall_us() + STEP_US;
        int code = pthread_mutex_timedlock(
            &entry->mutex, &(struct timespec){until / 1000000, until % 1000000 * 1000});
        if (!code)
            return BQ_OK;
        assert(code == ETIMEDOUT);
        TRY(view_check_deadline(view));
    }
}

struct log_pass {
    struct view *view;
    struct cached_revision *entry;
    size_t revisions;
};

static bool note_edit(struct cached_revision *entry, uint64_t revision, tag_number number)
{
    size_t bytes = sizeof revision;
    struct cached_tag *tag = number_map_get(&entry->tags, number);
    if (!tag) {
        tag = ARENA_NEW(&entry->arena, struct cached_tag);
        if (!tag || !number_map_put(&entry->tags, &entry->arena, number, tag))
            return false;
        tag->next = entry->first_tag;
        entry->first_tag = tag;
        bytes += sizeof *tag;
    }
    buffer_append(&tag->revisions, &revision, sizeof revision);
    entry->noted_bytes += bytes;
    entry->cache->bytes += bytes;
    return !tag->revisions.failed;
}

/* The pass stops only at the end of a revision, so that another view can go on from there. */
static enum bq_status note_tag(void *context, uint64_t revision, tag_number number, bool *stop)
{
    struct log_pass *pass = context;
    struct cached_revision *entry = pass->entry;
    if (number == CHANGELOG_HEADER) {
        entry->noted_to = revision;
        *stop = entry->noted_bytes > MAX_NOTED_BYTES;
        return ++pass->revisions % REVISIONS_BETWEEN_CHECKS ? BQ_OK
                                                            : view_check_deadline(pass->view);
    }
    if (note_edit(entry, revision, number))
        return BQ_OK;
    drop_tags(entry);
    entry->noted_to = entry->revision;
    return fail_no_memory(pass->view->err);
}

static enum bq_status catch_up(struct view *view, struct cached_revision *entry,
                               const struct tag *tag, struct cached_tag *cached, size_t count)
{
    struct old_rows *extended;
    TRY(old_rows_extend(view, tag, cached->rows, BUFFER_ITEMS(&cached->revisions, uint64_t), count,
                        &entry->cache->bytes, &extended));
    old_rows_release(cached->rows);
    cached->rows = extended;
    cached->too_large = !extended;
    cached->revisions.size -= count * sizeof(uint64_t);
    memmove(cached->revisions.data, cached->revisions.data + count * sizeof(uint64_t),
            cached->revisions.size);
    return BQ_OK;
}

/* The entry is locked. `out` is left alone if the rows cannot be had. */
static enum bq_status hold_rows(struct view *view, struct cached_revision *entry,
                                const struct tag *tag, struct old_rows **out)
{
    uint64_t latest = view->txn->head.revision;
    if (entry->noted_to < latest && entry->noted_bytes <= MAX_NOTED_BYTES &&
        make_room(entry->cache)) {
        TRY(changelog_each_tag(view->txn, entry->noted_to, note_tag,
                               &(struct log_pass){view, entry}));
        if (entry->noted_bytes <= MAX_NOTED_BYTES) /* After a restore, the head has no record. */
            entry->noted_to = latest;
    }
    struct cached_tag *cached = number_map_get(&entry->tags, tag->number);
    if (entry->noted_to < latest || (cached && cached->too_large))
        return BQ_OK;
    /* A newer view may have noted revisions that this one cannot read, and does not need. */
    size_t count = !cached ? 0
                           : search_numbers(BUFFER_ITEMS(&cached->revisions, uint64_t),
                                            BUFFER_COUNT(&cached->revisions, uint64_t), latest + 1);
    if (count && !make_room(entry->cache))
        return BQ_OK;
    if (count)
        TRY(catch_up(view, entry, tag, cached, count));
    if (cached && cached->rows) {
        cached->rows->holders++;
        *out = cached->rows;
    } else if (!count) {
        *out = &unchanged;
    }
    return BQ_OK;
}

static enum bq_status take_rows(struct view *view, const struct tag *tag, struct old_rows **out)
{
    struct past_holdings *holdings = view->past_holdings;
    /* The slot is made first, so that rows which are held can always be released. */
    *out = &unavailable;
    if (!number_map_put(&holdings->rows, &view->arena, tag->number, *out))
        return fail_no_memory(view->err);
    if (!holdings->entry)
        holdings->entry = hold_entry(view->store->past_cache, view);
    if (!holdings->entry)
        return BQ_OK;
    TRY(lock_entry(view, holdings->entry));
    enum bq_status status = hold_rows(view, holdings->entry, tag, out);
    pthread_mutex_unlock(&holdings->entry->mutex);
    number_map_slot(&holdings->rows, tag->number)->value = *out;
    return status;
}

enum bq_status past_cache_rows(struct view *view, const struct tag *tag, size_t objects,
                               const struct old_rows **out)
{
    assert(view->in_past && tag != &id_tag);
    if (!view->past_holdings) {
        struct past_holdings *added = ARENA_NEW(&view->arena, struct past_holdings);
        if (!added || !arena_defer(&view->arena, release_holdings, added))
            return fail_no_memory(view->err);
        view->past_holdings = added;
    }
    struct past_holdings *holdings = view->past_holdings;
    struct old_rows *rows = number_map_get(&holdings->rows, tag->number);
    holdings->objects_read += objects;
    if (!rows && holdings->objects_read > OBJECTS_BEFORE_GATHERING)
        TRY(take_rows(view, tag, &rows));
    *out = rows == &unavailable ? NULL : rows;
    return BQ_OK;
}
