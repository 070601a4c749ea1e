/* entry.h: a message of either stream: this header, and then a piece of some effects.
 *
 * Each entry names the hash of the one before it, so no node can follow another history unawares.
 * A change is the entries from an ENTRY_FIRST to an ENTRY_LAST, and is void if another ENTRY_FIRST
 * comes between. An empty change passes on the hash before it, so it can be deleted later.
 *
 * These are stored bytes, which docs/cluster.md describes. Every protocol keeps this header. */
#pragma once
#include "server/cluster/broker.h"
#include "storage/replica.h"

/* Raise it with any change to the flags, the effects, a snapshot's seal, or the rules above. */
enum { CLUSTER_PROTOCOL = 1 };

enum { ENTRY_FIRST = 1, ENTRY_LAST = 2 };

struct entry_header {
    uint64_t hash; /* Of all that follows it. */
    uint32_t protocol;
    uint32_t flags;
    struct replica_version version;
    uint64_t nonce; /* So that a node knows its own entry from another's equal one. */
    struct stream_position after;
};

struct stream_entry {
    struct entry_header header;
    struct slice piece;
    struct stream_position position; /* Just after this entry. */
};

/* Replaces what the buffer holds, and gives the position that the entry leads to. */
enum bq_status entry_write(struct buffer *out, struct stream_position after, unsigned flags,
                           struct slice piece, struct stream_position *position, struct error *err);

static inline bool entry_is_empty(const struct entry_header *header, size_t piece_size)
{
    return header->flags == (ENTRY_FIRST | ENTRY_LAST) && !piece_size;
}

/* False unless the bytes are a whole entry. */
bool entry_read(struct slice bytes, struct stream_entry *out);

/* Fails with BQ_UNAVAILABLE unless this build can read the entry's flags and piece. */
enum bq_status entry_check_version(const struct stream_entry *entry, struct error *err);

/* Takes the next piece of effects that are being cut into entries, and gives its flags. */
enum bq_status entry_cut(struct broker *broker, struct spool_reader *reader, uint64_t *done,
                         struct slice *piece, unsigned *flags, struct error *err);
