/* restore.c: makes a new store from a backup, or from a stopped store. The data is copied into a
 * draft file, checked and indexed there, and only then given the store's name. */
#include <errno.h>
#include <sodium.h>
#include <unistd.h>

#include "storage/admin/backup_format.h"
#include "storage/admin/check.h"
#include "storage/admin/offline_write.h"
#include "storage/backup.h"
#include "storage/kv/data_directory.h"

/* Added to the backup's revision if the clock is behind it. The lost store cannot have used so
 * many. */
#define LEAST_REVISION_GAP (UINT64_C(1) << 40)

struct restore {
    XXH3_state_t checksum;
    int fd;
    const char *store; /* A store's directory to read instead of `fd`, or NULL. */
    struct error *err;
    struct buffer window;
    size_t used; /* Of the window. */
};

/* Reads `size` bytes, or those that are left. They last until the next call. The window grows only
 * as bytes arrive, so a damaged size costs no more memory than the backup has bytes. */
static enum bq_status read_up_to(struct restore *restore, size_t size, struct slice *out)
{
    struct buffer *window = &restore->window;
    for (ssize_t got = 1; got && window->size - restore->used < size;) {
        window->size -= restore->used;
        if (restore->used)
            memmove(window->data, window->data + restore->used, window->size);
        restore->used = 0;
        char *room = buffer_reserve(window, PIECE_BYTES);
        if (!room)
            return fail_no_memory(restore->err);
        got = read(restore->fd, room, PIECE_BYTES);
        if (got < 0 && errno != EINTR)
            return fail_errno(restore->err, errno, "read the backup");
        window->size += got > 0 ? (size_t)got : 0;
    }
    *out = slice_head(slice_after(buffer_slice(window), restore->used), size);
    restore->used += out->size;
    XXH3_128bits_update(&restore->checksum, out->data, out->size);
    return BQ_OK;
}

static enum bq_status refuse(struct restore *restore, const char *why)
{
    error_set(restore->err, BQ_CORRUPT, "The %s is %s.", restore->store ? "store" : "backup", why);
    error_hint(restore->err, "Nothing was restored. Use another copy of it, or another backup.");
    return BQ_CORRUPT;
}

static enum bq_status read_exactly(struct restore *restore, size_t size, struct slice *out)
{
    TRY(read_up_to(restore, size, out));
    return out->size == size ? BQ_OK : refuse(restore, "cut short");
}

static enum bq_status read_start(struct restore *restore)
{
    struct slice bytes;
    TRY(read_up_to(restore, MAGIC.size, &bytes));
    if (!slice_starts_with(MAGIC, bytes)) {
        error_set(restore->err, BQ_CORRUPT, "The file is not a buffquill backup.");
        return error_hint(restore->err, "Give what `buffquill backup` or GET /v1/backup made.");
    }
    TRY(read_exactly(restore, 4, &bytes));
    return format_check(load_u32(bytes.data), "backup", restore->err);
}

static enum bq_status read_end(struct restore *restore)
{
    XXH128_canonical_t digest = digest_of(&restore->checksum);
    struct slice bytes;
    TRY(read_exactly(restore, sizeof digest, &bytes));
    if (memcmp(bytes.data, digest.digest, sizeof digest) != 0)
        return refuse(restore, "damaged: its checksum is wrong");
    TRY(read_up_to(restore, 1, &bytes));
    return bytes.size ? refuse(restore, "damaged: there are bytes after its end") : BQ_OK;
}

static enum bq_status read_records(struct view *view, void *context)
{
    struct restore *restore = context;
    for (struct slice bytes;;) {
        TRY(read_exactly(restore, 1, &bytes));
        unsigned char table = (unsigned char)bytes.data[0];
        if (table == END)
            return read_end(restore);
        if (!table_holds_data(table))
            return refuse(restore, "damaged");
        TRY(read_exactly(restore, SIZES_BYTES, &bytes));
        size_t key_size = load_u16(bytes.data);
        TRY(read_exactly(restore, key_size + load_u32(bytes.data + 2), &bytes));
        enum bq_status status =
            kv_append(view->txn, table, slice_head(bytes, key_size), slice_after(bytes, key_size));
        TRY(status == BQ_CORRUPT ? refuse(restore, "damaged") : status);
        TRY(txn_checkpoint(view->txn));
    }
}

static enum bq_status copy_tables(struct view *view, void *source)
{
    for (enum table table = TABLE_STATE; table != TABLE_COUNT; table = next_data_table(table)) {
        struct entry entry;
        TRY(kv_seek(source, table, S(""), 0, &entry));
        while (entry.key.data) {
            TRY(kv_append(view->txn, table, entry.key, entry.record));
            TRY(txn_checkpoint(view->txn));
            TRY(kv_next(source, table, S(""), &entry));
        }
    }
    return BQ_OK;
}

static enum bq_status copy_file(struct kv *kv, struct kv *draft, struct error *err)
{
    struct txn source;
    TRY(txn_begin(&source, kv, false, err));
    enum bq_status status = offline_write(draft, copy_tables, &source, err);
    txn_abort(&source);
    return status;
}

static enum bq_status copy_store(const char *path, struct kv *draft, struct error *err)
{
    struct data_directory directory;
    struct kv *kv = NULL;
    enum bq_status status = data_directory_open(path, true, &directory, err);
    if (status == BQ_NOT_FOUND || status == BQ_CONFLICT) /* Its hints speak of --data. */
        error_hint(err, "Give a backup, or the data directory of a server that has stopped.");
    if (status == BQ_OK)
        status = kv_open(path, KV_FROZEN, 0, &kv, err);
    if (status == BQ_OK)
        status = copy_file(kv, draft, err);
    kv_close(kv);
    data_directory_close(&directory);
    return status;
}

/* A restored store must not reuse a revision that clients have seen. No store commits once a
 * microsecond, so the clock, read as a revision, is past all that the lost store went on to use,
 * and past those of any earlier restore of the same backup. */
static enum bq_status begin_epoch(struct view *view, void *restore)
{
    struct head *head = &view->txn->head;
    if (head->format != FORMAT_VERSION)
        return refuse(restore, "damaged");
    uint64_t now = (uint64_t)clock_wall_us();
    head->revision = now > head->revision ? now : head->revision + LEAST_REVISION_GAP;
    randombytes_buf(&head->epoch, sizeof head->epoch);
    TRY(kv_delete(view->txn, TABLE_STATE, POSITION_KEY)); /* It has left any cluster. */
    TRY(kv_delete(view->txn, TABLE_STATE, LEASE_KEY));
    TRY(kv_delete_prefix(view->txn, TABLE_STATE, AUTHOR_PREFIX));
    return txn_save_head(view->txn);
}

static enum bq_status fill(struct kv *draft, struct restore *restore, struct findings *findings)
{
    TRY(restore->store ? copy_store(restore->store, draft, restore->err)
                       : offline_write(draft, read_records, restore, restore->err));
    TRY(offline_write(draft, begin_epoch, restore, restore->err));
    TRY(kv_repair(draft, findings, restore->err));
    if (findings->faults[DAMAGE_DATA])
        return refuse(restore, restore->store
                                   ? "damaged"
                                   : "whole, but the store was damaged when it was made");
    return kv_publish(draft, restore->err);
}

static enum bq_status restore_into(const char *path, struct restore *restore,
                                   struct findings *findings)
{
    struct error *err = restore->err;
    struct data_directory directory;
    struct kv *draft = NULL;
    enum bq_status status = data_directory_open(path, false, &directory, err);
    if (status == BQ_OK && directory.has_store) {
        error_set(err, BQ_CONFLICT, "The directory %s already holds a store.", path);
        status = error_hint(err, "Move it aside, or choose another directory with --data.");
    }
    if (status == BQ_OK)
        status = kv_open(path, KV_DRAFT, 0, &draft, err);
    if (status == BQ_OK)
        status = fill(draft, restore, findings);
    kv_close(draft);
    data_directory_close(&directory);
    return status;
}

enum bq_status store_restore(int fd, const char *directory, struct findings *findings,
                             struct error *err)
{
    struct restore restore = {.fd = fd, .err = err};
    XXH3_128bits_reset(&restore.checksum);
    enum bq_status status = read_start(&restore);
    if (status == BQ_OK)
        status = restore_into(directory, &restore, findings);
    buffer_free(&restore.window);
    return status;
}

enum bq_status store_restore_stopped(const char *source, const char *directory,
                                     struct findings *findings, struct error *err)
{
    return restore_into(directory, &(struct restore){.store = source, .err = err}, findings);
}
