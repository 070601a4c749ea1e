#include "storage/check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "storage/admin/check.h"
#include "storage/admin/offline_write.h"
#include "storage/admin/repair.h"
#include "storage/catalog/schema_record.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/context/store.h"
#include "storage/kv/data_directory.h"

void check_look_at(struct check *check, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(check->place, sizeof check->place, format, args);
    va_end(args);
}

void check_note(struct check *check, enum damage damage, const char *format, ...)
{
    char sentence[1024];
    int used = snprintf(sentence, sizeof sentence, "%s: ", check->place);
    va_list args;
    va_start(args, format);
    vsnprintf(sentence + used, sizeof sentence - (size_t)used, format, args);
    va_end(args);

    /* Names from a damaged store may hold any bytes. */
    struct error said;
    error_set(&said, BQ_CORRUPT, "%s", sentence);
    for (char *c = said.detail; *c; c++)
        *c = (unsigned char)*c < ' ' ? '?' : *c;
    check->findings->faults[damage]++;
    check->findings->tell(check->findings, said.detail);
}

enum bq_status check_absorb(struct check *check, enum damage damage, enum bq_status status)
{
    if (status != BQ_CORRUPT)
        return status;
    check_note(check, damage, "%s", check->view->err->detail);
    return BQ_OK;
}

uint64_t check_hash(uint64_t first, uint64_t second, struct slice bytes)
{
    uint64_t seed = XXH3_64bits((uint64_t[]){first, second}, 2 * sizeof first);
    return bytes.size ? XXH3_64bits_withSeed(bytes.data, bytes.size, seed) : seed;
}

enum bq_status check_tag(struct check *check, tag_number number, struct tag *out)
{
    struct tag_record record = {id_tag};
    check_look_at(check, "Tag number %u", number);
    if (number != TAG_IDS)
        TRY(tag_record_get(check->view, number, &record));
    if (record.tag.number != number)
        return fail_check(check, "It has values, but no definition.");
    *out = record.tag;
    check_look_at(check, number == TAG_IDS ? "The ids" : "Tag %.*s", SHOWN(out->path));
    return BQ_OK;
}

static enum bq_status check_data(struct check *check)
{
    const struct head *head = &check->view->head;
    check->findings->revision = head->revision;
    check->findings->ids = head->object_limit;
    check_look_at(check, "The head");
    if (head->expired > head->revision || head->object_limit >= NO_OBJECT - ZONE_OBJECTS)
        return check_absorb(check, DAMAGE_DATA, fail_check(check, "Its counters are impossible."));
    check->owned = calloc(head->last_serial / 8 + 1, 1);
    if (!check->owned)
        return fail_no_memory(check->view->err);
    TRY(check_absorb(check, DAMAGE_DATA, check_catalog(check)));
    TRY(check_absorb(check, DAMAGE_DATA, check_columns(check)));
    TRY(check_absorb(check, DAMAGE_DATA, check_changelog(check)));
    return check_absorb(check, DAMAGE_DATA, check_blobs(check));
}

static enum bq_status check_all(struct check *check)
{
    TRY(check_data(check));
    if (check->findings->faults[DAMAGE_DATA])
        return BQ_OK;
    if (check->view->head.index_version == index_version() && !kv_lacks_indexes(check->view->kv))
        return check_absorb(check, DAMAGE_DERIVED, check_indexes(check));
    check_look_at(check, "The indexes");
    check_note(check, DAMAGE_DERIVED, "They are unfinished, or of another version.");
    return BQ_OK;
}

static enum bq_status inspect(struct kv *kv, struct check *check,
                              enum bq_status (*look)(struct check *), struct error *err)
{
    struct view view;
    struct MDB_txn *txn;
    TRY(kv_begin(kv, false, &txn, err));
    check->view = &view;
    enum bq_status status =
        view_attach(&view, kv, txn, &(struct caller){.kind = CALLER_SYSTEM}, err);
    if (status == BQ_OK)
        status = look(check);
    check->view = NULL;
    view_detach(&view);
    kv_abort(txn);
    return status;
}

static void check_free(struct check *check)
{
    free(check->owned);
    buffer_free(&check->rows);
    buffer_free(&check->text);
    equals_update_free(&check->equals);
    postings_builder_free(&check->builder);
}

static enum bq_status kv_check(struct kv *kv, struct findings *findings, struct error *err)
{
    struct check check = {.findings = findings};
    enum bq_status status = inspect(kv, &check, check_all, err);
    check_free(&check);
    return status;
}

static enum bq_status drop_orphans(struct view *view, void *context)
{
    struct check *check = context;
    check->view = view;
    for (uint64_t serial = 0;;) {
        TRY(check_next_orphan(check, serial, &serial));
        if (!serial)
            return blobs_drop_unfinished(view);
        TRY(chunks_delete(view, serial));
        TRY(upkeep_settle(view));
    }
}

enum bq_status kv_repair(struct kv *kv, struct findings *findings, struct error *err)
{
    struct check check = {.findings = findings};
    enum bq_status status = inspect(kv, &check, check_data, err);
    bool rebuildable = !findings->faults[DAMAGE_DATA];
    if (status == BQ_OK && rebuildable)
        status = offline_write(kv, drop_orphans, &check, err);
    check_free(&check);
    return status == BQ_OK && rebuildable ? indexes_rebuild(kv, err) : status;
}

static enum bq_status with_store(const char *path, enum kv_mode mode,
                                 enum bq_status (*work)(struct kv *, struct findings *,
                                                        struct error *),
                                 struct findings *findings, struct error *err)
{
    struct data_directory directory;
    struct kv *kv = NULL;
    enum bq_status status = data_directory_open(path, true, &directory, err);
    if (status == BQ_OK)
        status = kv_open(path, mode, 0, &kv, err);
    if (status == BQ_OK)
        status = work(kv, findings, err);
    kv_close(kv);
    data_directory_close(&directory);
    return status;
}

enum bq_status store_check(const char *directory, struct findings *findings, struct error *err)
{
    return with_store(directory, KV_FROZEN, kv_check, findings, err);
}

/* Indexes made again answer alike, but are not the records that other nodes' effects build on. */
static enum bq_status repair_unless_shared(struct kv *kv, struct findings *findings,
                                           struct error *err)
{
    TRY(offline_write(kv, replica_refuse_member,
                      "Empty the directory and start the node: it takes a new copy.", err));
    return kv_repair(kv, findings, err);
}

enum bq_status store_repair(const char *directory, struct findings *findings, struct error *err)
{
    return with_store(directory, KV_LIVE, repair_unless_shared, findings, err);
}
