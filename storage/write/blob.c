#include "storage/blob.h"

#include <sodium.h>
#include <stdlib.h>

#include "base/file.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/context/change.h"
#include "storage/writer.h"

enum { PIECE_SIZE = 1024 * CHUNK_SIZE };

enum bq_status blob_put(struct change *change, struct slice bytes, struct binary *out)
{
    crypto_hash_sha256(out->sha256, (const unsigned char *)(bytes.size ? bytes.data : ""),
                       bytes.size);
    out->size = bytes.size;
    if (change->dry_run)
        return BQ_OK;
    struct view *view = change->view;
    struct blob_record blob;
    TRY(blob_record_get(view->txn, out->sha256, &blob));
    if (blob.serial)
        return BQ_OK;
    blob = (struct blob_record){++view->txn->head.last_serial, bytes.size};
    TRY(chunks_write(view->txn, blob.serial, 0, bytes));
    return blob_record_put(view->txn, out->sha256, blob);
}

struct upload {
    struct store *store;
    int fd;
    const struct deadline *deadline;
    struct error *err;
    struct binary *binary;
    char *room;
    uint64_t offset; /* Of the piece in `room`. */
    size_t size;
    uint64_t serial;
    bool stored; /* The store has the blob, from this upload or another. */
};

static enum bq_status read_piece(struct upload *upload, uint64_t offset)
{
    uint64_t left = upload->binary->size - offset;
    upload->offset = offset;
    upload->size = left < PIECE_SIZE ? (size_t)left : PIECE_SIZE;
    TRY(deadline_check(upload->deadline, upload->err));
    return file_read_at(upload->fd, offset, upload->room, upload->size, upload->err);
}

static enum bq_status hash_file(struct upload *upload)
{
    crypto_hash_sha256_state hash;
    crypto_hash_sha256_init(&hash);
    for (uint64_t offset = 0; offset < upload->binary->size; offset += PIECE_SIZE) {
        TRY(read_piece(upload, offset));
        crypto_hash_sha256_update(&hash, (const unsigned char *)upload->room, upload->size);
    }
    crypto_hash_sha256_final(&hash, upload->binary->sha256);
    return BQ_OK;
}

static enum bq_status abandon(struct change *change, void *context)
{
    const struct upload *upload = context;
    return blob_drop_if_unfinished(change->view->txn, upload->serial);
}

static enum bq_status store_piece(struct change *change, void *context)
{
    struct upload *upload = context;
    struct view *view = change->view;
    struct blob_record blob;
    TRY(blob_record_get(view->txn, upload->binary->sha256, &blob));
    upload->stored = blob.serial != 0;
    if (upload->stored) {
        if (upload->offset)
            TRY(abandon(change, upload));
        return blob_record_put(view->txn, upload->binary->sha256, blob);
    }
    bool alive = true;
    if (upload->offset == 0)
        upload->serial = ++view->txn->head.last_serial;
    else
        TRY(blob_is_unfinished(view->txn, upload->serial, &alive));
    if (!alive)
        return fail(view->err, BQ_TIMEOUT, "The upload stood still for too long, and has expired.");
    TRY(chunks_write(view->txn, upload->serial, upload->offset,
                     (struct slice){upload->room, upload->size}));
    upload->stored = upload->offset + upload->size == upload->binary->size;
    TRY(blob_mark_unfinished(view->txn, upload->serial, !upload->stored));
    blob = (struct blob_record){upload->serial, upload->binary->size};
    return upload->stored ? blob_record_put(view->txn, upload->binary->sha256, blob) : BQ_OK;
}

static enum bq_status run(struct upload *upload, enum bq_status (*step)(struct change *, void *),
                          struct error *err)
{
    struct write_job job = {
        .caller = {.kind = CALLER_SYSTEM}, .err = err, .context = upload, .run = step};
    return writer_run(upload->store, &job);
}

static enum bq_status store_file(struct upload *upload)
{
    for (uint64_t offset = 0; !upload->stored; offset += PIECE_SIZE) {
        enum bq_status status = read_piece(upload, offset);
        if (status == BQ_OK)
            status = run(upload, store_piece, upload->err);
        struct error ignored; /* If the clean-up fails too, the upload will expire. */
        if (status != BQ_OK && offset)
            (void)run(upload, abandon, &ignored);
        TRY(status);
    }
    return BQ_OK;
}

enum bq_status blob_put_file(struct store *store, int fd, uint64_t size,
                             const struct deadline *deadline, struct binary *out, struct error *err)
{
    struct upload upload = {store, fd, deadline, err, out, malloc(PIECE_SIZE)};
    if (!upload.room)
        return fail_no_memory(err);
    out->size = size;
    enum bq_status status = hash_file(&upload);
    if (status == BQ_OK)
        status = store_file(&upload);
    free(upload.room);
    return status;
}
