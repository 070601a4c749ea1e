#include "storage/write/effects.h"

#include <stdlib.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

enum {
    OVERWRITTEN = 0xFF, /* In place of the kind of a put that a later one has made pointless. */
    RECENT_BYTES = 4 << 20,
    PUT_SLOTS = 2048,
    MEMBERS_IN_EFFECT = 4096,
};

struct effect {
    uint8_t kind;
    uint8_t table;
    uint16_t key_size;
    uint32_t data_size;
};

/* The jobs of a commit group put the same blocks again and again, and only the last put need
 * travel. */
struct effects {
    struct spool spool;
    struct buffer recent;
    uint32_t puts[PUT_SLOTS]; /* By the hash of its key, where a put starts in `recent`, plus 1. */
    enum bq_status status;
    struct error err;
};

struct effects *effects_new(const char *directory)
{
    struct effects *effects = calloc(1, sizeof *effects);
    if (effects)
        spool_init(&effects->spool, directory);
    return effects;
}

static void clear_recent(struct effects *effects)
{
    buffer_clear(&effects->recent);
    memset(effects->puts, 0, sizeof effects->puts);
}

void effects_clear(struct effects *effects)
{
    spool_free(&effects->spool);
    clear_recent(effects);
    effects->status = BQ_OK;
}

void effects_free(struct effects *effects)
{
    if (!effects)
        return;
    spool_free(&effects->spool);
    buffer_free(&effects->recent);
    free(effects);
}

static void add(struct buffer *out, enum effect_kind kind, enum table table, struct slice key,
                struct slice data)
{
    struct effect effect = {(uint8_t)kind, (uint8_t)table, (uint16_t)key.size, (uint32_t)data.size};
    buffer_append(out, &effect, sizeof effect);
    buffer_add(out, key);
    buffer_add(out, data);
}

static struct effect effect_at(const char *bytes)
{
    struct effect effect;
    memcpy(&effect, bytes, sizeof effect);
    return effect;
}

static enum bq_status spill(struct effects *effects)
{
    const struct buffer *recent = &effects->recent;
    TRY(buffer_check(recent, &effects->err));
    for (size_t at = 0, size; at < recent->size; at += size) {
        struct effect effect = effect_at(recent->data + at);
        size = sizeof effect + effect.key_size + effect.data_size;
        if (effect.kind != OVERWRITTEN)
            buffer_append(&effects->spool.tail, recent->data + at, size);
        TRY(spool_spill(&effects->spool, &effects->err));
    }
    clear_recent(effects);
    return BQ_OK;
}

static void overwrite_earlier_put(struct effects *effects, enum table table, struct slice key)
{
    uint32_t *slot = &effects->puts[XXH3_64bits_withSeed(key.data, key.size, table) % PUT_SLOTS];
    if (*slot) {
        char *earlier = effects->recent.data + *slot - 1;
        struct effect effect = effect_at(earlier);
        if (effect.table == table &&
            slice_equal(key, (struct slice){earlier + sizeof effect, effect.key_size}))
            *earlier = (char)OVERWRITTEN;
    }
    *slot = (uint32_t)effects->recent.size + 1;
}

void effects_note(struct view *view, enum effect_kind kind, enum table table, struct slice key,
                  struct slice data)
{
    struct effects *effects = view->effects;
    if (!effects || effects->status != BQ_OK)
        return;
    if (kind == EFFECT_PUT)
        overwrite_earlier_put(effects, table, key);
    add(&effects->recent, kind, table, key, data);
    if (effects->recent.failed || effects->recent.size >= RECENT_BYTES)
        effects->status = spill(effects);
}

enum bq_status effects_finish(struct effects *effects, const struct spool **out, struct error *err)
{
    if (effects->status == BQ_OK)
        effects->status = spill(effects);
    if (effects->status != BQ_OK)
        *err = effects->err;
    *out = &effects->spool;
    return effects->status;
}

static enum bq_status add_members(struct view *view, enum table table, struct slice key,
                                  struct slice data)
{
    uint64_t aligned[MEMBERS_IN_EFFECT];
    for (struct slice part; data.size; data = slice_after(data, part.size)) {
        part = slice_head(data, sizeof aligned);
        memcpy(aligned, part.data, part.size);
        TRY(kv_member_add(view, table, key, aligned, part.size / sizeof *aligned));
    }
    return BQ_OK;
}

static enum bq_status apply(struct view *view, struct effect effect, const char *bytes)
{
    struct slice key = {bytes, effect.key_size}, data = {bytes + key.size, effect.data_size};
    switch (effect.table < TABLE_COUNT ? effect.kind : OVERWRITTEN) {
    case EFFECT_PUT:
        return kv_put(view, effect.table, key, data);
    case EFFECT_APPEND:
        return kv_append(view, effect.table, key, data);
    case EFFECT_DELETE:
        return kv_delete(view, effect.table, key);
    case EFFECT_DELETE_PREFIX:
        return kv_delete_prefix(view, effect.table, key);
    case EFFECT_CLEAR:
        return kv_clear(view, effect.table);
    case EFFECT_ADD_MEMBERS:
        return add_members(view, effect.table, key, data);
    case EFFECT_REMOVE_MEMBER:
        if (data.size == sizeof(uint64_t))
            return kv_member_remove(view, effect.table, key, load_u64(data.data));
        break;
    default:
        break;
    }
    return fail(view->err, BQ_CORRUPT, "A change from another node cannot be read.");
}

static enum bq_status apply_all(struct view *view, struct spool_reader *reader)
{
    while (spool_has_more(reader)) {
        const char *bytes;
        TRY(view_check_deadline(view));
        TRY(spool_read(reader, sizeof(struct effect), &bytes, view->err));
        struct effect effect = effect_at(bytes);
        TRY(spool_read(reader, (size_t)effect.key_size + effect.data_size, &bytes, view->err));
        TRY(apply(view, effect, bytes));
    }
    return BQ_OK;
}

enum bq_status effects_replay(struct view *view, const struct spool *spool)
{
    struct spool_reader reader = {spool};
    enum bq_status status = apply_all(view, &reader);
    buffer_free(&reader.window);
    return status;
}

/* Takes the members that share the entry's key, up to a limit, and moves past them. */
static enum bq_status copy_members(struct view *view, struct entry *entry, struct buffer *out)
{
    uint64_t members[MEMBERS_IN_EFFECT];
    size_t count = 0;
    struct slice key = entry->key;
    do {
        members[count++] = load_u64(entry->record.data);
        TRY(kv_next(view, TABLE_EQUALS, S(""), entry));
    } while (count < COUNT_OF(members) && entry->key.data && slice_equal(entry->key, key));
    add(out, EFFECT_ADD_MEMBERS, TABLE_EQUALS, key,
        (struct slice){(const char *)members, count * sizeof *members});
    return BQ_OK;
}

enum bq_status effects_of_all(struct view *view, struct spool *out)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        struct entry entry;
        add(&out->tail, EFFECT_CLEAR, table, S(""), S(""));
        TRY(kv_seek(view, table, S(""), 0, &entry));
        while (entry.key.data) {
            if (table == TABLE_EQUALS) {
                TRY(copy_members(view, &entry, &out->tail));
            } else {
                add(&out->tail, EFFECT_APPEND, table, entry.key, entry.record);
                TRY(kv_next(view, table, S(""), &entry));
            }
            TRY(spool_spill(out, view->err));
            TRY(view_check_deadline(view));
        }
    }
    return spool_spill(out, view->err);
}
