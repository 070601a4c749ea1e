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

/* The jobs of a commit group put the same blocks again and again, and other nodes need only the
 * last put. So effects wait in `recent`, where a later put can cancel them, before they go to the
 * spool. */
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

static void add(struct buffer *out, enum write_kind kind, enum table table, struct slice key,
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

static void record_effect(void *context, enum write_kind kind, enum table table, struct slice key,
                          struct slice data)
{
    struct effects *effects = context;
    if (effects->status != BQ_OK)
        return;
    if (kind == WRITE_PUT)
        overwrite_earlier_put(effects, table, key);
    add(&effects->recent, kind, table, key, data);
    if (effects->recent.failed || effects->recent.size >= RECENT_BYTES)
        effects->status = spill(effects);
}

struct write_hook effects_hook(struct effects *effects)
{
    return (struct write_hook){record_effect, effects};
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

static enum bq_status add_members(struct txn *txn, enum table table, struct slice key,
                                  struct slice data)
{
    uint64_t aligned[MEMBERS_IN_EFFECT];
    for (struct slice part; data.size; data = slice_after(data, part.size)) {
        part = slice_head(data, sizeof aligned);
        memcpy(aligned, part.data, part.size);
        TRY(kv_member_add(txn, table, key, aligned, part.size / sizeof *aligned));
    }
    return BQ_OK;
}

static enum bq_status apply(struct txn *txn, struct effect effect, const char *bytes)
{
    struct slice key = {bytes, effect.key_size}, data = {bytes + key.size, effect.data_size};
    switch (effect.table < TABLE_COUNT ? effect.kind : OVERWRITTEN) {
    case WRITE_PUT:
        return kv_put(txn, effect.table, key, data);
    case WRITE_APPEND:
        return kv_append(txn, effect.table, key, data);
    case WRITE_DELETE:
        return kv_delete(txn, effect.table, key);
    case WRITE_DELETE_PREFIX:
        return kv_delete_prefix(txn, effect.table, key);
    case WRITE_CLEAR:
        return kv_clear(txn, effect.table);
    case WRITE_ADD_MEMBERS:
        return add_members(txn, effect.table, key, data);
    case WRITE_REMOVE_MEMBER:
        if (data.size == sizeof(uint64_t))
            return kv_member_remove(txn, effect.table, key, load_u64(data.data));
        break;
    default:
        break;
    }
    return fail(txn->err, BQ_CORRUPT, "A change from another node cannot be read.");
}

static enum bq_status apply_all(struct txn *txn, struct spool_reader *reader)
{
    while (spool_has_more(reader)) {
        const char *bytes;
        TRY(txn_progress(txn));
        TRY(spool_read(reader, sizeof(struct effect), &bytes, txn->err));
        struct effect effect = effect_at(bytes);
        TRY(spool_read(reader, (size_t)effect.key_size + effect.data_size, &bytes, txn->err));
        TRY(apply(txn, effect, bytes));
    }
    return BQ_OK;
}

enum bq_status effects_replay(struct txn *txn, const struct spool *spool)
{
    struct spool_reader reader = {spool};
    enum bq_status status = apply_all(txn, &reader);
    buffer_free(&reader.window);
    return status;
}

/* Takes the members that share the entry's key, up to a limit, and moves past them. */
static enum bq_status copy_members(struct txn *txn, struct entry *entry, struct buffer *out)
{
    uint64_t members[MEMBERS_IN_EFFECT];
    size_t count = 0;
    struct slice key = entry->key;
    do {
        members[count++] = load_u64(entry->record.data);
        TRY(kv_next(txn, TABLE_EQUALS, S(""), entry));
    } while (count < COUNT_OF(members) && entry->key.data && slice_equal(entry->key, key));
    add(out, WRITE_ADD_MEMBERS, TABLE_EQUALS, key,
        (struct slice){(const char *)members, count * sizeof *members});
    return BQ_OK;
}

enum bq_status effects_of_all(struct txn *txn, struct spool *out)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        struct entry entry;
        add(&out->tail, WRITE_CLEAR, table, S(""), S(""));
        TRY(kv_seek(txn, table, S(""), 0, &entry));
        while (entry.key.data) {
            if (table == TABLE_EQUALS) {
                TRY(copy_members(txn, &entry, &out->tail));
            } else {
                add(&out->tail, WRITE_APPEND, table, entry.key, entry.record);
                TRY(kv_next(txn, table, S(""), &entry));
            }
            TRY(spool_spill(out, txn->err));
            TRY(txn_progress(txn));
        }
    }
    return spool_spill(out, txn->err);
}
