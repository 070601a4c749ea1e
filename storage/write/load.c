#include "storage/load.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "storage/write/load_state.h"

enum bq_status load_open(struct store *store, struct error *err, struct load **out)
{
    struct load *load = *out = calloc(1, sizeof *load);
    if (!load)
        return fail_no_memory(err);
    load->err = err;
    load->directory = store_directory(store);
    spool_init(&load->ids, load->directory);
    spool_init(&load->edits, load->directory);
    spool_init(&load->blob_bytes, load->directory);
    spool_init(&load->blobs, load->directory);
    crypto_hash_sha256_init(&load->blob_hash);
    return BQ_OK;
}

void load_close(struct load *load)
{
    if (!load)
        return;
    spool_free(&load->ids);
    spool_free(&load->edits);
    spool_free(&load->blob_bytes);
    spool_free(&load->blobs);
    buffer_free(&load->id);
    free(load);
}

static void add_u32(struct buffer *out, size_t number)
{
    buffer_append(out, &(uint32_t){(uint32_t)number}, 4);
}

static void add_sized(struct buffer *out, struct slice bytes)
{
    add_u32(out, bytes.size);
    buffer_add(out, bytes);
}

static struct slice bytes_of(bool text, const struct value *value)
{
    return text ? value->text : (struct slice){(const char *)&value->integer, 8};
}

enum bq_status load_end_record(struct load *load)
{
    if (!load->record_has_edits)
        return BQ_OK;
    add_u32(&load->ids.tail, load->record_adds);
    add_sized(&load->ids.tail, buffer_slice(&load->id));
    load->record_has_edits = load->record_adds = false;
    return spool_spill(&load->ids, load->err);
}

enum bq_status load_record(struct load *load, struct slice id)
{
    TRY(load_end_record(load));
    load->id.size = 0;
    buffer_add(&load->id, id);
    return buffer_check(&load->id, load->err);
}

static enum bq_status add_set_edit(struct load *load, bool text, const struct edit *edit)
{
    struct buffer *out = &load->edits.tail;
    size_t start = out->size;
    add_u32(out, 0);
    add_u32(out, edit->add.count);
    add_u32(out, edit->remove.count);
    for (size_t i = 0; i < edit->add.count; i++)
        add_sized(out, bytes_of(text, &edit->add.items[i]));
    for (size_t i = 0; i < edit->remove.count; i++)
        add_sized(out, bytes_of(text, &edit->remove.items[i]));
    TRY(buffer_check(out, load->err));
    if (out->size - start > UINT32_MAX)
        return fail(load->err, BQ_TOO_LARGE, "A set of values is larger than 4 GiB.");
    store_u32(out->data + start, (uint32_t)(out->size - start - 4));
    return BQ_OK;
}

enum bq_status load_edit(struct load *load, uint32_t column, enum value_type type,
                         const struct edit *edit)
{
    if (column >= MAX_COLUMNS)
        return fail(load->err, BQ_TOO_LARGE, "There are too many columns.");
    bool plain = edit->add.count == 1 && !edit->keep;
    add_u32(&load->edits.tail, column | (load->record_has_edits ? 0 : STARTS_RECORD) |
                                   (plain ? IS_PLAIN : 0) | (edit->keep ? KEEPS : 0));
    if (plain)
        add_sized(&load->edits.tail, bytes_of(type_holds_text(type), edit->add.items));
    else
        TRY(add_set_edit(load, type_holds_text(type), edit));
    load->record_has_edits = true;
    load->record_adds |= edit->add.count > 0;
    return spool_spill(&load->edits, load->err);
}

enum bq_status load_blob_append(struct load *load, struct slice bytes)
{
    if (bytes.size)
        crypto_hash_sha256_update(&load->blob_hash, (const unsigned char *)bytes.data, bytes.size);
    buffer_add(&load->blob_bytes.tail, bytes);
    return spool_spill(&load->blob_bytes, load->err);
}

enum bq_status load_blob_end(struct load *load, struct binary *out)
{
    struct spooled_blob blob = {.size = spool_size(&load->blob_bytes) - load->blob_start};
    crypto_hash_sha256_final(&load->blob_hash, blob.sha256);
    crypto_hash_sha256_init(&load->blob_hash);
    load->blob_start += blob.size;
    memcpy(out->sha256, blob.sha256, SHA256_BYTES);
    out->size = blob.size;
    buffer_append(&load->blobs.tail, &blob, sizeof blob);
    return spool_spill(&load->blobs, load->err);
}
