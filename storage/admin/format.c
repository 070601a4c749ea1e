/* Pins what docs/format.md promises, so that an edit which would alter stored bytes cannot compile.
 * Add to these; never change one. */
#include <math.h>
#include <stddef.h>
#include <xxhash.h>

#include "storage/catalog/record.h"
#include "storage/changelog/changelog.h"
#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/lease.h"
#include "storage/replica.h"

#define PIN(name, number) _Static_assert((name) == (number), #name " is part of the stored format")
#define PIN_FIELD(record, field, offset) PIN(offsetof(struct record, field), offset)

_Static_assert(XXH_VERSION_NUMBER >= 800, "XXH3 gave other digests before xxHash 0.8");
_Static_assert(sizeof(double_t) == 8, "decimals must be divided as doubles: use -mfpmath=sse");

/* A backup names its tables by number. */
PIN(TABLE_STATE, 0);
PIN(TABLE_CATALOG, 1);
PIN(TABLE_COLUMNS, 2);
PIN(TABLE_CHUNKS, 3);
PIN(TABLE_BLOBS, 4);
PIN(TABLE_CHANGELOG, 5);

PIN(TYPE_STRING, 0);
PIN(TYPE_POINTER, 1);
PIN(TYPE_BOOLEAN, 2);
PIN(TYPE_INTEGER, 3);
PIN(TYPE_FLOAT, 4);
PIN(TYPE_DATETIME, 5);
PIN(TYPE_DURATION, 6);
PIN(TYPE_BINARY, 7);
PIN(TYPE_LINK, 8);
PIN(TYPE_TERM, 9);

PIN(CHANGE_WRITE, 0);
PIN(CHANGE_UPDATE, 1);
PIN(CHANGE_DELETE, 2);
PIN(CHANGE_IMPORT, 3);
PIN(CHANGE_SCHEMA, 4);
PIN(CHANGE_USERS, 5);
PIN(CHANGE_UNDO, 6);
PIN(CHANGE_PURGE, 7);

PIN(ENCODING_KEYS, 0);
PIN(ENCODING_DECIMALS, 1);
PIN(ENCODING_TEXTS, 2);
PIN(ENCODING_CODED_TEXTS, 3);

PIN(PLACEMENT_DENSE, 0);
PIN(PLACEMENT_BITMAP, 1);
PIN(PLACEMENT_LIST, 2);
PIN(PLACEMENT_SINGLE, 3);

/* These look like matters of tuning, but stored bytes cannot be found without them. */
PIN(ZONE_OBJECTS, 32000);
PIN(CHUNK_SIZE, 4080);
PIN(RECORD_KEY_PLAIN_BYTES, 478);
PIN(TAG_IDS, 0);
PIN(TAG_CATALOG, 1);
PIN(FIRST_TAG, 16);

/* Structs that are stored as they lie in memory. Their sizes leave no room for padding. */
PIN_FIELD(head, format, 0);
PIN_FIELD(head, index_version, 4);
PIN_FIELD(head, revision, 8);
PIN_FIELD(head, epoch, 16);
PIN_FIELD(head, hash_seed, 24);
PIN_FIELD(head, last_serial, 32);
PIN_FIELD(head, object_limit, 40);
PIN_FIELD(head, expired, 48);
PIN_FIELD(head, purged, 56); /* The head alone may grow after its last field. */

PIN_FIELD(changelog_header, time, 0);
PIN_FIELD(changelog_header, user, 8);
PIN_FIELD(changelog_header, kind, 12);
PIN_FIELD(changelog_header, purged, 16);
PIN(sizeof(struct changelog_header), 24);

PIN_FIELD(blob_record, serial, 0);
PIN_FIELD(blob_record, size, 8);
PIN_FIELD(blob_record, logged, 16);
PIN_FIELD(blob_record, grace_since, 24);
PIN(sizeof(struct blob_record), 32);

PIN_FIELD(stream_position, cluster, 0);
PIN_FIELD(stream_position, sequence, 8);
PIN_FIELD(stream_position, hash, 16);
PIN_FIELD(stream_position, bytes, 24);
PIN(sizeof(struct stream_position), 32);

PIN_FIELD(lease, holder, 0);
PIN_FIELD(lease, renewals, 8);
PIN_FIELD(lease, duration_ms, 16);
PIN(sizeof(struct lease), 24);
