/* Checks the blobs against their hashes, and that every chunk has one owner. */
#include <sodium.h>

#include "storage/admin/check.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"

static bool is_owned(const struct check *check, uint64_t serial)
{
    return serial <= check->view->txn->head.last_serial &&
           check->owned[serial / 8] >> serial % 8 & 1;
}

static enum bq_status claim_serial(struct check *check, uint64_t serial)
{
    if (!serial || serial > check->view->txn->head.last_serial || is_owned(check, serial))
        return fail_check(check, "A long value has chunks that are not its own.");
    check->owned[serial / 8] |= 1U << serial % 8;
    return BQ_OK;
}

/* `hash` may be NULL. */
static enum bq_status walk_chunks(struct check *check, uint64_t serial, uint64_t size,
                                  crypto_hash_sha256_state *hash)
{
    struct key prefix = key_u64(NO_KEY, serial);
    struct entry entry;
    TRY(kv_seek(check->view->txn, TABLE_CHUNKS, key_slice(&prefix), prefix.size, &entry));
    for (uint32_t index = 0; size || entry.key.data; index++) {
        struct key key = key_u32(prefix, index);
        if (!size || !slice_equal(entry.key, key_slice(&key)) ||
            entry.record.size != (size < CHUNK_SIZE ? size : CHUNK_SIZE))
            return fail_check(check, "Chunk %u of a long value is missing or wrong.", index);
        if (hash)
            crypto_hash_sha256_update(hash, (const unsigned char *)entry.record.data,
                                      entry.record.size);
        size -= entry.record.size;
        TRY(kv_next(check->view->txn, TABLE_CHUNKS, key_slice(&prefix), &entry));
    }
    return BQ_OK;
}

enum bq_status check_claim(struct check *check, uint64_t serial, uint64_t size)
{
    TRY(claim_serial(check, serial));
    return walk_chunks(check, serial, size, NULL);
}

static enum bq_status check_bytes(struct check *check, const unsigned char *sha256,
                                  struct blob_record blob)
{
    crypto_hash_sha256_state hash;
    unsigned char found[SHA256_BYTES];
    crypto_hash_sha256_init(&hash);
    TRY(walk_chunks(check, blob.serial, blob.size, &hash));
    crypto_hash_sha256_final(&hash, found);
    return memcmp(found, sha256, SHA256_BYTES) == 0
               ? BQ_OK
               : fail_check(check, "Its bytes do not have that hash.");
}

static enum bq_status check_blob(struct check *check, const unsigned char *sha256)
{
    char hex[2 * SHA256_BYTES + 1];
    check_set_subject(check, "The blob %s", sodium_bin2hex(hex, sizeof hex, sha256, SHA256_BYTES));
    struct blob_record blob;
    TRY(blob_record_get(check->view->txn, sha256, &blob));
    TRY(claim_serial(check, blob.serial));
    struct slice name = {(const char *)sha256, SHA256_BYTES};
    check->blobs_sum -= blob.logged * check_hash(BLOB_USES, BLOB_IN_CHANGELOG, name);
    if (blob.grace_since)
        check->blobs_sum += check_hash(BLOB_GRACE, (uint64_t)blob.grace_since, name);
    return check_note_failure(check, DAMAGE_BLOB, check_bytes(check, sha256, blob));
}

/* The checksum term of a reference count or a grace period. A malformed record gets a hash that
 * cannot match, and so shows as a wrong sum. */
static uint64_t hash_derived(struct entry entry)
{
    const char *fields = entry.key.data + 1;
    if (entry.key.data[0] == BLOB_GRACE && entry.key.size == 1 + 8 + SHA256_BYTES)
        return check_hash(BLOB_GRACE, load_be64(fields), slice_after(entry.key, 1 + 8));
    uint64_t uses = entry.record.size == sizeof uses ? load_u64(entry.record.data) : 0;
    if (!uses || entry.key.size != 1 + SHA256_BYTES + 4)
        return check_hash(0, 0, entry.key);
    return uses * check_hash(BLOB_USES, load_be32(fields + SHA256_BYTES),
                             (struct slice){fields, SHA256_BYTES});
}

static enum bq_status check_record(struct check *check, struct entry entry)
{
    struct slice key = entry.key;
    char kind = key.data[0];
    check_set_subject(check, "The blobs");
    if (kind == BLOB_BY_HASH && key.size == 1 + SHA256_BYTES)
        return check_blob(check, (const unsigned char *)key.data + 1);
    if ((kind == BLOB_UNFINISHED || kind == BLOB_DISCARDED) && key.size == 1 + 8)
        return claim_serial(check, load_be64(key.data + 1));
    if (kind != BLOB_USES && kind != BLOB_GRACE)
        return fail_check(check, "A record has a broken key.");
    check->blobs_sum -= hash_derived(entry);
    return BQ_OK;
}

enum bq_status check_blobs(struct check *check)
{
    struct entry entry;
    TRY(kv_seek(check->view->txn, TABLE_BLOBS, S(""), 0, &entry));
    while (entry.key.data) {
        TRY(check_note_failure(check, DAMAGE_DATA, check_record(check, entry)));
        TRY(kv_next(check->view->txn, TABLE_BLOBS, S(""), &entry));
    }
    return BQ_OK;
}

enum bq_status check_next_orphan(struct check *check, uint64_t after, uint64_t *out)
{
    *out = after;
    do {
        struct key key = key_u64(NO_KEY, *out + 1);
        struct entry entry = {0};
        if (*out < UINT64_MAX)
            TRY(kv_seek(check->view->txn, TABLE_CHUNKS, key_slice(&key), 0, &entry));
        *out = entry.key.data && entry.key.size >= key.size ? load_be64(entry.key.data) : 0;
    } while (*out && is_owned(check, *out));
    return BQ_OK;
}

enum bq_status check_blob_uses(struct check *check)
{
    uint64_t serial;
    check_set_subject(check, "The blobs");
    if (check->blobs_sum)
        check_note(check, DAMAGE_DERIVED, "The counts of their uses do not agree with the data.");
    TRY(check_next_orphan(check, 0, &serial));
    check_set_subject(check, "The table chunks");
    if (serial)
        check_note(check, DAMAGE_DERIVED, "It has chunks that nothing owns.");
    return BQ_OK;
}
