/* load_state.h: what a load has gathered. For storage/ only.
 * The ids and the edits are runs of items: [label, 4 bytes][size, 4 bytes][that many bytes]. */
#pragma once
#include <sodium.h>

#include "base/spool.h"
#include "storage/load.h"

/* An edit's label is its column, with these. A plain edit is the bytes of its one value. Any other
 * is [added, 4 bytes][removed, 4 bytes], and then [size, 4 bytes][bytes] for each value. */
enum { STARTS_RECORD = 1U << 30, IS_PLAIN = 1U << 29, KEEPS = 1U << 28, MAX_COLUMNS = KEEPS };

struct load {
    struct error *err;
    const char *directory;
    struct spool ids, edits, blob_bytes, blobs;
    struct buffer id; /* Of the record at hand. */
    bool record_has_edits;
    bool record_adds; /* Its id's label. One that only removes is no reason to number an id. */
    crypto_hash_sha256_state blob_hash;
    uint64_t blob_start;
};

/* In the spool of blobs. */
struct spooled_blob {
    unsigned char sha256[SHA256_BYTES];
    uint64_t size;
};

enum bq_status load_end_record(struct load *load);
