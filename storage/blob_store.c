#include "storage/blob_store.h"

#include "storage/blob.h"
#include "storage/chunks.h"

enum { BY_HASH = 'h', USES = 'r', GARBAGE = 'g', UNFINISHED = 'u' };

struct blob_key {
    char bytes[1 + 8 + SHA256_BYTES];
};

/* `before` and `after` stand on either side of the hash. */
static struct slice make_key(struct blob_key *key, struct key before, const unsigned char *sha256,
                             struct key after)
{
    memcpy(key->bytes, before.bytes, before.size);
    memcpy(key->bytes + before.size, sha256, SHA256_BYTES);
    memcpy(key->bytes + before.size + SHA256_BYTES, after.bytes, after.size);
    return (struct slice){key->bytes, (size_t)before.size + SHA256_BYTES + after.size};
}

enum bq_status blob_record_get(struct view *view, const unsigned char *sha256,
                               struct blob_record *out)
{
    struct blob_key key;
    struct slice record;
    TRY(kv_get(view, TABLE_BLOBS, make_key(&key, key_u8(NO_KEY, BY_HASH), sha256, NO_KEY),
               &record));
    *out = (struct blob_record){0};
    if (record.data && record.size != sizeof *out)
        return fail_damaged(view, "the record of a binary value");
    if (record.data)
        memcpy(out, record.data, sizeof *out);
    return BQ_OK;
}

enum bq_status blob_record_put(struct view *view, const unsigned char *sha256,
                               struct blob_record record)
{
    struct blob_key key;
    record.needed_at = view->head.revision + 1;
    TRY(kv_put(view, TABLE_BLOBS, make_key(&key, key_u8(NO_KEY, BY_HASH), sha256, NO_KEY),
               (struct slice){(const char *)&record, sizeof record}));
    struct key when = key_u64(key_u8(NO_KEY, GARBAGE), record.needed_at);
    return kv_put(view, TABLE_BLOBS, make_key(&key, when, sha256, NO_KEY), S(""));
}

static enum bq_status count_uses(struct view *view, tag_number tag, const unsigned char *sha256,
                                 int64_t more)
{
    struct blob_record blob;
    TRY(blob_record_get(view, sha256, &blob));
    if (!blob.serial)
        return fail(view->err, BQ_CONFLICT, "The bytes of a binary value are no longer stored.");
    struct blob_key room;
    struct slice record, key = make_key(&room, key_u8(NO_KEY, USES), sha256, key_u32(NO_KEY, tag));
    TRY(kv_get(view, TABLE_BLOBS, key, &record));
    uint64_t uses = (record.size == sizeof uses ? load_u64(record.data) : 0) + (uint64_t)more;
    if (uses)
        return kv_put(view, TABLE_BLOBS, key, (struct slice){(const char *)&uses, sizeof uses});
    TRY(kv_delete(view, TABLE_BLOBS, key));
    return blob_record_put(view, sha256, blob);
}

/* A packed value starts with its hash. A bulk change makes long runs of the same one. */
static enum bq_status count_rows(struct view *view, tag_number tag, struct rows rows, int sign)
{
    for (size_t start = 0, end = 0; start < rows.count; start = end) {
        const char *sha256 = rows.items[start].bytes;
        while (end < rows.count && memcmp(rows.items[end].bytes, sha256, SHA256_BYTES) == 0)
            end++;
        TRY(count_uses(view, tag, (const unsigned char *)sha256, sign * (int64_t)(end - start)));
    }
    return BQ_OK;
}

enum bq_status blobs_count_uses(struct view *view, tag_number tag, struct rows old, struct rows new)
{
    TRY(count_rows(view, tag, new, 1));
    return count_rows(view, tag, old, -1);
}

enum bq_status blob_check_readable(struct view *view, struct binary *binary)
{
    struct blob_key room;
    struct slice prefix = make_key(&room, key_u8(NO_KEY, USES), binary->sha256, NO_KEY);
    struct entry entry;
    TRY(kv_seek(view, TABLE_BLOBS, prefix, prefix.size, &entry));
    while (entry.key.size == prefix.size + 4) {
        const struct tag *tag;
        TRY(tag_by_number(view, load_be32(entry.key.data + prefix.size), &tag));
        if (tag) {
            struct blob_record blob;
            TRY(blob_record_get(view, binary->sha256, &blob));
            binary->size = blob.size;
            return BQ_OK;
        }
        TRY(kv_next(view, TABLE_BLOBS, prefix, &entry));
    }
    error_set(view->err, BQ_INVALID_VALUE, "No binary value that you can read has that sha256.");
    return error_hint(view->err, "Send the bytes, as {\"mime\": …, \"base64\": …}.");
}

enum bq_status blob_mark_unfinished(struct view *view, uint64_t serial, bool unfinished)
{
    struct key key = key_u64(key_u8(NO_KEY, UNFINISHED), serial);
    return unfinished ? kv_put(view, TABLE_BLOBS, key_slice(&key), S(""))
                      : kv_delete(view, TABLE_BLOBS, key_slice(&key));
}

enum bq_status blobs_drop_unfinished(struct view *view)
{
    for (struct key prefix = key_u8(NO_KEY, UNFINISHED);;) {
        struct entry entry;
        TRY(kv_seek(view, TABLE_BLOBS, key_slice(&prefix), prefix.size, &entry));
        if (entry.key.size != prefix.size + 8U)
            return BQ_OK;
        uint64_t serial = load_be64(entry.key.data + prefix.size);
        TRY(chunks_delete(view, serial));
        TRY(blob_mark_unfinished(view, serial, false));
    }
}
