/* stream.h: a JetStream stream of entries. Any thread may call these, and each tries once.
 * Only the stream's leader answers, and no call leaves anything to clean up on the brokers.
 *
 * Beyond the failures of broker.h: BQ_GONE when there is no such stream, BQ_NOT_FOUND when there is
 * no such message, and BQ_CORRUPT for a message that is no entry. */
#pragma once
#include "server/cluster/broker.h"
#include "server/cluster/entry.h"

enum { STREAM_NAME_SIZE = 128 };

struct jet_stream {
    struct broker *broker;
    char name[STREAM_NAME_SIZE];
    char subjects[STREAM_NAME_SIZE];
};

/* Succeeds, and changes nothing, if the stream exists. */
enum bq_status stream_create(const struct jet_stream *stream, unsigned replicas, struct error *err);

struct stream_span {
    uint64_t first, last; /* Sequences. */
};

struct stream_state {
    struct stream_span span;
    bool is_replicated;
    int64_t majority_ns; /* Its leader has heard from a majority since then, on our clock. */
};

/* Fails if the leader has lost its majority, which it takes up to 20 seconds to admit. */
enum bq_status stream_measure(const struct jet_stream *stream, struct stream_state *out,
                              struct error *err);

/* Asks the leader to let another replica lead. */
void stream_depose(const struct jet_stream *stream);

enum bq_status stream_delete(const struct jet_stream *stream, uint64_t sequence, struct error *err);

/* Deletes the messages before a sequence: those of a subject, or all if that is NULL. */
enum bq_status stream_trim(const struct jet_stream *stream, const char *subject, uint64_t before,
                           struct error *err);

/* What a failed append proves about the message that was sent. */
enum append_proof {
    PROVES_NOTHING,
    NOT_ON_LEADER, /* The broker that answered has not stored it. Another replica may have. */
    NOT_ON_ANY,
};

/* Fails with BQ_CONFLICT unless the stream's last sequence is `after`. A refusal that will last is
 * BQ_STORAGE_FULL for lack of room, BQ_TOO_LARGE for the message's size, and else BQ_FORBIDDEN.
 * `proof` is only raised above PROVES_NOTHING for those three, and may be NULL. */
enum bq_status stream_append(const struct jet_stream *stream, const char *subject, uint64_t after,
                             struct slice bytes, int64_t timeout_ms, enum append_proof *proof,
                             struct error *err);

/* Fetches the subject's first entry at or after the sequence, or its last entry if the sequence is
 * 0. The entry points into `room`. */
enum bq_status stream_get(const struct jet_stream *stream, const char *subject, uint64_t sequence,
                          struct buffer *room, struct stream_entry *out, struct error *err);

typedef enum bq_status entry_sink(void *context, const struct stream_entry *entry,
                                  struct error *err);

/* Gives the sink the first few entries of the span, in order. */
enum bq_status stream_read(const struct jet_stream *stream, struct stream_span span,
                           entry_sink *sink, void *context, struct error *err);
