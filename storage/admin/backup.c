/* backup.c: streams the data's tables out of a view, a piece at a time. restore.c reads them. */
#include "storage/backup.h"

#include "storage/admin/backup_format.h"
#include "storage/catalog/rights.h"

struct backup {
    struct view *view;
    XXH3_state_t *checksum;
    enum table table;
    struct entry next; /* Of that table. */
    bool begun;
};

static void free_checksum(void *checksum)
{
    XXH3_freeState(checksum);
}

enum bq_status backup_begin(struct view *view, struct backup **out)
{
    TRY(rights_check_site_admin(view, "make a backup"));
    struct backup *backup = *out = view_alloc(view, 1, sizeof *backup);
    if (!backup || !(backup->checksum = XXH3_createState()) ||
        !arena_defer(&view->arena, free_checksum, backup->checksum))
        return fail_no_memory(view->err);
    XXH3_128bits_reset(backup->checksum);
    backup->view = view;
    return kv_seek(view->txn, backup->table, S(""), 0, &backup->next);
}

static enum bq_status add_record(struct backup *backup, struct buffer *out)
{
    struct entry *entry = &backup->next;
    if (!entry->key.data) {
        backup->table = next_data_table(backup->table);
        return backup->table == TABLE_COUNT
                   ? BQ_OK
                   : kv_seek(backup->view->txn, backup->table, S(""), 0, entry);
    }
    buffer_add_char(out, (char)backup->table);
    buffer_append(out, &(uint16_t){(uint16_t)entry->key.size}, 2);
    buffer_append(out, &(uint32_t){(uint32_t)entry->record.size}, 4);
    buffer_add(out, entry->key);
    buffer_add(out, entry->record);
    return kv_next(backup->view->txn, backup->table, S(""), entry);
}

enum bq_status backup_continue(struct backup *backup, struct buffer *out, bool *finished)
{
    size_t start = out->size;
    if (!backup->begun) {
        buffer_add(out, MAGIC);
        buffer_append(out, &backup->view->txn->head.format, 4);
        backup->begun = true;
    }
    while (backup->table != TABLE_COUNT && out->size - start < PIECE_BYTES && !out->failed)
        TRY(add_record(backup, out));
    *finished = backup->table == TABLE_COUNT;
    if (*finished)
        buffer_add_char(out, (char)END);
    TRY(buffer_check(out, backup->view->err));
    XXH3_128bits_update(backup->checksum, out->data + start, out->size - start);
    if (*finished)
        buffer_append(out, digest_of(backup->checksum).digest, sizeof(XXH128_canonical_t));
    return buffer_check(out, backup->view->err);
}
