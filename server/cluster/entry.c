#include "server/cluster/entry.h"

#include <sodium.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/bytes.h"

enum { MIN_PIECE_BYTES = 1 << 10, MAX_PIECE_BYTES = 256 << 10 };

_Static_assert(sizeof(struct entry_header) == 64, "it is stored as it lies in memory");

static uint64_t hash_of(struct slice bytes)
{
    return XXH3_64bits(bytes.data + sizeof(uint64_t), bytes.size - sizeof(uint64_t));
}

static struct stream_position position_after(const struct entry_header *header, size_t size)
{
    struct stream_position before = header->after;
    uint64_t hash = entry_is_empty(header, size - sizeof *header) ? before.hash : header->hash;
    return (struct stream_position){before.cluster, before.sequence + 1, hash, before.bytes + size};
}

enum bq_status entry_write(struct buffer *out, struct stream_position after, unsigned flags,
                           struct slice piece, struct stream_position *position, struct error *err)
{
    struct entry_header header = {
        .protocol = CLUSTER_PROTOCOL, .flags = flags, .version = replica_version(), .after = after};
    randombytes_buf(&header.nonce, sizeof header.nonce);
    buffer_clear(out);
    char *room = buffer_extend(out, sizeof header + piece.size);
    if (!room)
        return fail_no_memory(err);
    memcpy(mempcpy(room, &header, sizeof header), piece.data, piece.size);
    header.hash = hash_of((struct slice){room, out->size});
    store_u64(room, header.hash);
    *position = position_after(&header, out->size);
    return BQ_OK;
}

bool entry_read(struct slice bytes, struct stream_entry *out)
{
    if (bytes.size < sizeof out->header)
        return false;
    memcpy(&out->header, bytes.data, sizeof out->header);
    out->piece = slice_after(bytes, sizeof out->header);
    out->position = position_after(&out->header, bytes.size);
    return out->header.hash == hash_of(bytes);
}

static enum bq_status check_number(const char *what, uint32_t theirs, uint32_t ours,
                                   struct error *err)
{
    if (theirs == ours)
        return BQ_OK;
    error_set(err, BQ_UNAVAILABLE, "The cluster has %s %u, and this buffquill has %u.", what,
              theirs, ours);
    return error_hint(err, "Run the same buffquill, with the same utf8proc, on every node. To "
                           "upgrade, restore one node's store and found a new cluster on it.");
}

enum bq_status entry_check_version(const struct stream_entry *entry, struct error *err)
{
    struct replica_version theirs = entry->header.version, ours = replica_version();
    TRY(check_number("protocol", entry->header.protocol, CLUSTER_PROTOCOL, err));
    TRY(check_number("storage format", theirs.format, ours.format, err));
    return check_number("index version", theirs.indexes, ours.indexes, err);
}

enum bq_status entry_cut(struct broker *broker, struct spool_reader *reader, uint64_t *done,
                         struct slice *piece, unsigned *flags, struct error *err)
{
    size_t most = broker_max_payload(broker) / 2; /* It is read back in base64, within JSON. */
    if (most < MIN_PIECE_BYTES || most > MAX_PIECE_BYTES)
        most = most < MIN_PIECE_BYTES ? MIN_PIECE_BYTES : MAX_PIECE_BYTES;
    uint64_t left = spool_size(reader->spool) - *done;
    *piece = (struct slice){"", left < most ? (size_t)left : most};
    *flags = (*done ? 0 : ENTRY_FIRST) | (piece->size == left ? ENTRY_LAST : 0);
    *done += piece->size;
    return piece->size ? spool_read(reader, piece->size, &piece->data, err) : BQ_OK;
}
