#include "storage/column/blob_store.h"

#include "base/deadline.h"
#include "storage/column/chunks.h"

struct blob_key {
    char bytes[1 + 8 + SHA256_BYTES];
};

/* `before` and `after` stand on either side of the hash. */
static struct slice make_key(struct blob_key *key, struct key before, const unsigned char *sha256,
                             struct key after)
{
    assert((size_t)before.size + SHA256_BYTES + after.size <= sizeof key->bytes);
    memcpy(key->bytes, before.bytes, before.size);
    memcpy(key->bytes + before.size, sha256, SHA256_BYTES);
    memcpy(key->bytes + before.size + SHA256_BYTES, after.bytes, after.size);
    return (struct slice){key->bytes, (size_t)before.size + SHA256_BYTES + after.size};
}

enum bq_status blob_record_get(struct txn *txn, const unsigned char *sha256,
                               struct blob_record *out)
{
    struct blob_key key;
    struct slice record;
    TRY(kv_get(txn, TABLE_BLOBS, make_key(&key, key_u8(NO_KEY, BLOB_BY_HASH), sha256, NO_KEY),
               &record));
    *out = (struct blob_record){0};
    if (record.data && record.size != sizeof *out)
        return fail_damaged(txn, "the record of a binary value");
    if (record.data)
        memcpy(out, record.data, sizeof *out);
    return BQ_OK;
}

static struct slice grace_key(struct blob_key *key, const unsigned char *sha256, int64_t time)
{
    return make_key(key, key_u64(key_u8(NO_KEY, BLOB_GRACE), (uint64_t)time), sha256, NO_KEY);
}

/* Stores the record with the given `grace_since`, and keeps its 'g' record in step. */
static enum bq_status save(struct txn *txn, const unsigned char *sha256, struct blob_record blob,
                           int64_t grace_since)
{
    struct blob_key key;
    if (blob.grace_since && blob.grace_since != grace_since)
        TRY(kv_delete(txn, TABLE_BLOBS, grace_key(&key, sha256, blob.grace_since)));
    if (grace_since && blob.grace_since != grace_since)
        TRY(kv_put(txn, TABLE_BLOBS, grace_key(&key, sha256, grace_since), S("")));
    blob.grace_since = grace_since;
    return kv_put(txn, TABLE_BLOBS, make_key(&key, key_u8(NO_KEY, BLOB_BY_HASH), sha256, NO_KEY),
                  (struct slice){(const char *)&blob, sizeof blob});
}

enum bq_status blob_record_put(struct txn *txn, const unsigned char *sha256,
                               struct blob_record record)
{
    return save(txn, sha256, record, clock_wall_us());
}

static enum bq_status save_or_discard(struct txn *txn, const unsigned char *sha256,
                                      struct blob_record blob)
{
    struct blob_key key;
    struct entry use = {0};
    if (!blob.logged && !blob.grace_since) {
        struct slice uses = make_key(&key, key_u8(NO_KEY, BLOB_USES), sha256, NO_KEY);
        TRY(kv_seek(txn, TABLE_BLOBS, uses, uses.size, &use));
    }
    if (blob.logged || blob.grace_since || use.key.data)
        return save(txn, sha256, blob, blob.grace_since);
    TRY(kv_delete(txn, TABLE_BLOBS, make_key(&key, key_u8(NO_KEY, BLOB_BY_HASH), sha256, NO_KEY)));
    return chunks_discard(txn, blob.serial);
}

static enum bq_status count_uses(struct txn *txn, tag_number tag, const unsigned char *sha256,
                                 struct blob_record blob, int64_t more)
{
    if (more > 0 && blob.grace_since)
        TRY(save(txn, sha256, blob, 0));
    struct blob_key room;
    struct slice record,
        key = make_key(&room, key_u8(NO_KEY, BLOB_USES), sha256, key_u32(NO_KEY, tag));
    TRY(kv_get(txn, TABLE_BLOBS, key, &record));
    uint64_t uses = (record.size == sizeof uses ? load_u64(record.data) : 0) + (uint64_t)more;
    return uses ? kv_put(txn, TABLE_BLOBS, key, (struct slice){(const char *)&uses, sizeof uses})
                : kv_delete(txn, TABLE_BLOBS, key);
}

/* Counts each run of rows that name one blob at once, since a bulk change makes long runs. A binary
 * value's row starts with the blob's hash. */
static enum bq_status count_rows(struct txn *txn, tag_number tag, struct rows rows, int sign)
{
    for (size_t start = 0, end = 0; start < rows.count; start = end) {
        const unsigned char *sha256 = (const unsigned char *)rows.items[start].bytes;
        while (end < rows.count && memcmp(rows.items[end].bytes, sha256, SHA256_BYTES) == 0)
            end++;
        int64_t more = sign * (int64_t)(end - start);
        struct blob_record blob;
        TRY(blob_record_get(txn, sha256, &blob));
        if (!blob.serial)
            return fail(txn->err, BQ_CONFLICT, "The bytes of a binary value are no longer stored.");
        if (tag == BLOB_IN_CHANGELOG)
            blob.logged += (uint64_t)more;
        TRY(tag == BLOB_IN_CHANGELOG ? save_or_discard(txn, sha256, blob)
                                     : count_uses(txn, tag, sha256, blob, more));
    }
    return BQ_OK;
}

enum bq_status blobs_count_uses(struct txn *txn, tag_number tag, struct rows old, struct rows new)
{
    TRY(count_rows(txn, tag, new, 1));
    return count_rows(txn, tag, old, -1);
}

enum bq_status blobs_count_logged(struct txn *txn, struct rows rows, int sign)
{
    assert(sign == 1 || sign == -1);
    return count_rows(txn, BLOB_IN_CHANGELOG, rows, sign);
}

enum bq_status blobs_expire_grace(struct txn *txn, int64_t before, uint64_t until)
{
    for (struct key prefix = key_u8(NO_KEY, BLOB_GRACE); txn->writes < until;) {
        struct entry entry;
        struct blob_key key;
        TRY(kv_seek(txn, TABLE_BLOBS, key_slice(&prefix), prefix.size, &entry));
        if (entry.key.size != sizeof key.bytes || (int64_t)load_be64(entry.key.data + 1) >= before)
            break;
        memcpy(key.bytes, entry.key.data, sizeof key.bytes);
        TRY(kv_delete(txn, TABLE_BLOBS, (struct slice){key.bytes, sizeof key.bytes}));
        const unsigned char *sha256 = (const unsigned char *)key.bytes + 1 + 8;
        struct blob_record blob;
        TRY(blob_record_get(txn, sha256, &blob));
        blob.grace_since = 0;
        if (blob.serial)
            TRY(save_or_discard(txn, sha256, blob));
    }
    return BQ_OK;
}

enum bq_status chunks_discard(struct txn *txn, uint64_t serial)
{
    struct key key = key_u64(key_u8(NO_KEY, BLOB_DISCARDED), serial);
    return kv_put(txn, TABLE_BLOBS, key_slice(&key), S(""));
}

enum bq_status chunks_sweep(struct txn *txn, uint64_t until)
{
    for (struct key prefix = key_u8(NO_KEY, BLOB_DISCARDED); txn->writes < until;) {
        struct entry entry;
        TRY(kv_seek(txn, TABLE_BLOBS, key_slice(&prefix), prefix.size, &entry));
        if (entry.key.size != prefix.size + 8U)
            break;
        uint64_t serial = load_be64(entry.key.data + prefix.size);
        bool left = true;
        while (left && txn->writes < until)
            TRY(chunks_delete_one(txn, serial, &left));
        struct key mark = key_u64(prefix, serial);
        if (!left)
            TRY(kv_delete(txn, TABLE_BLOBS, key_slice(&mark)));
    }
    return BQ_OK;
}

enum bq_status blob_next_tag(struct txn *txn, const unsigned char *sha256, tag_number after,
                             tag_number *out)
{
    struct blob_key room;
    struct slice key =
        make_key(&room, key_u8(NO_KEY, BLOB_USES), sha256, key_u32(NO_KEY, after + 1));
    struct entry entry = {0};
    if (after < UINT32_MAX)
        TRY(kv_seek(txn, TABLE_BLOBS, key, key.size - sizeof after, &entry));
    *out = entry.key.data && entry.key.size == key.size
               ? load_be32(entry.key.data + key.size - sizeof after)
               : 0;
    return BQ_OK;
}

enum bq_status blob_mark_unfinished(struct txn *txn, uint64_t serial, bool unfinished)
{
    struct key key = key_u64(key_u8(NO_KEY, BLOB_UNFINISHED), serial);
    int64_t now = clock_wall_us();
    struct slice mark = {(const char *)&now, sizeof now};
    return unfinished ? kv_put(txn, TABLE_BLOBS, key_slice(&key), mark)
                      : kv_delete(txn, TABLE_BLOBS, key_slice(&key));
}

enum bq_status blob_is_unfinished(struct txn *txn, uint64_t serial, bool *out)
{
    struct key key = key_u64(key_u8(NO_KEY, BLOB_UNFINISHED), serial);
    struct slice mark;
    TRY(kv_get(txn, TABLE_BLOBS, key_slice(&key), &mark));
    *out = mark.data != NULL;
    return BQ_OK;
}

enum bq_status blob_drop_if_unfinished(struct txn *txn, uint64_t serial)
{
    bool unfinished;
    TRY(blob_is_unfinished(txn, serial, &unfinished));
    if (!unfinished)
        return BQ_OK;
    TRY(chunks_delete(txn, serial));
    return blob_mark_unfinished(txn, serial, false);
}

enum bq_status blobs_drop_unfinished(struct txn *txn)
{
    for (struct key prefix = key_u8(NO_KEY, BLOB_UNFINISHED);;) {
        struct entry entry;
        TRY(kv_seek(txn, TABLE_BLOBS, key_slice(&prefix), prefix.size, &entry));
        if (entry.key.size != prefix.size + 8U)
            return BQ_OK;
        TRY(blob_drop_if_unfinished(txn, load_be64(entry.key.data + prefix.size)));
    }
}

enum bq_status blobs_expire_unfinished(struct txn *txn, int64_t before)
{
    struct key prefix = key_u8(NO_KEY, BLOB_UNFINISHED);
    for (uint64_t serial = 0;; serial++) {
        struct entry entry;
        struct key from = key_u64(prefix, serial);
        TRY(kv_seek(txn, TABLE_BLOBS, key_slice(&from), prefix.size, &entry));
        if (entry.key.size != from.size)
            return BQ_OK;
        serial = load_be64(entry.key.data + prefix.size);
        if (entry.record.size == sizeof before && (int64_t)load_u64(entry.record.data) >= before)
            continue;
        TRY(blob_mark_unfinished(txn, serial, false));
        TRY(chunks_discard(txn, serial));
    }
}
