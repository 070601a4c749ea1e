/* snapshot.h: copies of the store on the brokers, which let the stream of changes be trimmed.
 *
 * A snapshot is a chain of entries in a stream of its own: an empty one, the effects that make a
 * copy of the store, and a seal. Each is appended on the condition that it follows the one before.
 * So if two nodes try at once, one of them stops, and only a whole snapshot is ever sealed. */
#pragma once
#include "server/cluster/health.h"

/* What snapshot_take_if_due remembers between calls. It starts zeroed. */
struct snapshot_schedule {
    uint64_t due_bytes; /* No snapshot is due until the stream has carried so many bytes. */
    int64_t asked_ns;   /* When the brokers were last asked, to work that out. */
    uint64_t last;      /* The last sequence seen in the stream of snapshots, */
    int64_t moved_ns;   /* and since when. */
};

/* Also trims both streams. It waits for the writer, so it is not for the writer's thread. */
enum bq_status snapshot_take_if_due(struct health *health, struct snapshot_schedule *schedule,
                                    struct error *err);

/* Fetches the effects of the latest snapshot, and moves `position` to where that stands in the
 * stream of changes. Fails unless that is further on. */
enum bq_status snapshot_fetch(struct health *health, struct spool *out,
                              struct stream_position *position, struct error *err);
