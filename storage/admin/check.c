#include "storage/check.h"

#include <stdlib.h>

#include "storage/admin/check.h"
#include "storage/admin/offline_write.h"
#include "storage/admin/rebuild.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/index/indexes.h"
#include "storage/kv/data_directory.h"
#include "storage/object.h"
#include "storage/write/replica.h"

static enum bq_status check_data(struct view *view, void *context)
{
    struct check *check = context;
    check->view = view;
    const struct head *head = &check->view->txn->head;
    check->findings->revision = head->revision;
    check->findings->ids = head->object_limit;
    check_set_subject(check, "The head");
    if (head->expired > head->revision || head->object_limit >= NO_OBJECT - ZONE_OBJECTS)
        return check_note_failure(check, DAMAGE_DATA,
                                  fail_check(check, "Its counters are impossible."));
    check->owned = calloc(head->last_serial / 8 + 1, 1);
    if (!check->owned)
        return fail_no_memory(check->view->err);
    TRY(check_note_failure(check, DAMAGE_DATA, check_catalog(check)));
    TRY(check_note_failure(check, DAMAGE_DATA, check_columns(check)));
    TRY(check_note_failure(check, DAMAGE_DATA, check_changelog(check)));
    return check_note_failure(check, DAMAGE_DATA, check_blobs(check));
}

/* Two objects with the same id have the same digest, so they are neighbours in the equals index. */
static enum bq_status check_ids_differ(struct check *check)
{
    struct view *view = check->view;
    struct key key = key_u32(NO_KEY, TAG_IDS);
    uint64_t entry, before = NO_MEMBER;
    TRY(kv_member_seek(view->txn, TABLE_EQUALS, key_slice(&key), 0, &entry));
    while (entry != NO_MEMBER) {
        if (before != NO_MEMBER && entry >> 32 == before >> 32) {
            struct slice id;
            object_number first;
            TRY(object_id(view, (object_number)entry, &id));
            buffer_clear(&check->text);
            buffer_add(&check->text, id);
            TRY(buffer_check(&check->text, view->err));
            id = buffer_slice(&check->text);
            TRY(object_find(view, id, &first));
            if (first != (object_number)entry)
                check_note(check, DAMAGE_DATA, "Two objects have the id %.*s.", SHOWN(id));
            TRY(kv_member_seek(view->txn, TABLE_EQUALS, key_slice(&key), entry, &entry));
        }
        before = entry;
        TRY(kv_member_next(view->txn, TABLE_EQUALS, &entry));
    }
    return BQ_OK;
}

static enum bq_status check_derived(struct check *check)
{
    TRY(indexes_check(check));
    check_set_subject(check, "The ids");
    if (check->ids_are_indexed)
        TRY(check_note_failure(check, DAMAGE_DERIVED, check_ids_differ(check)));
    return check_blob_uses(check);
}

static enum bq_status check_all(struct view *view, void *context)
{
    struct check *check = context;
    TRY(check_data(view, check));
    if (check->findings->faults[DAMAGE_DATA])
        return BQ_OK;
    if (check->view->txn->head.index_version == index_version() &&
        !kv_lacks_indexes(check->view->txn->kv))
        return check_note_failure(check, DAMAGE_DERIVED, check_derived(check));
    check_set_subject(check, "The indexes");
    check_note(check, DAMAGE_DERIVED, "They are unfinished, or of another version.");
    return BQ_OK;
}

static void check_free(struct check *check)
{
    free(check->owned);
    buffer_free(&check->rows);
    buffer_free(&check->text);
}

static enum bq_status kv_check(struct kv *kv, struct findings *findings, struct error *err)
{
    struct check check = {.findings = findings};
    enum bq_status status = offline_read(kv, check_all, &check, err);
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
            return blobs_drop_unfinished(view->txn);
        TRY(chunks_delete(view->txn, serial));
        TRY(txn_checkpoint(view->txn));
    }
}

enum bq_status kv_repair(struct kv *kv, struct findings *findings, struct error *err)
{
    struct check check = {.findings = findings};
    enum bq_status status = offline_read(kv, check_data, &check, err);
    bool rebuildable = !findings->faults[DAMAGE_DATA];
    if (status == BQ_OK && rebuildable)
        status = offline_write(kv, drop_orphans, &check, err);
    check_free(&check);
    return status == BQ_OK && rebuildable ? rebuild_derived(kv, err) : status;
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

/* A node's store is never repaired. Rebuilt indexes give the same answers, but not the same
 * records, and other nodes' effects assume the same records. */
static enum bq_status repair_unless_shared(struct kv *kv, struct findings *findings,
                                           struct error *err)
{
    TRY(offline_read(kv, replica_refuse_member,
                     "Empty the directory and start the node: it takes a new copy.", err));
    return kv_repair(kv, findings, err);
}

enum bq_status store_repair(const char *directory, struct findings *findings, struct error *err)
{
    return with_store(directory, KV_LIVE, repair_unless_shared, findings, err);
}
