#include "server/cluster/stream.h"

#include <sodium.h>
#include <stdio.h>

#include "server/formats/json_load.h"

enum { ASK_MS = 1000, SLOW_ASK_MS = 3000, WINDOW = 32, TEXT_SIZE = 512 };

enum { SILENCE_MS = 2500 }; /* An idle leader may let two seconds pass between heartbeats. */

/* JetStream's err_code. */
enum { NO_MESSAGE = 10037, NAME_IN_USE = 10058, NO_STREAM = 10059, WRONG_LAST_SEQUENCE = 10071 };

static uint64_t number_in(const json_t *object, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

/* Any other refusal counts as no answer, since it may have come from one replica alone. */
static enum bq_status explain(const json_t *problem, struct error *err)
{
    uint64_t code = number_in(problem, "err_code");
    const char *words = json_string_value(json_object_get(problem, "description"));
    enum bq_status status = code == NO_MESSAGE                                   ? BQ_NOT_FOUND
                            : code == NO_STREAM                                  ? BQ_GONE
                            : code == WRONG_LAST_SEQUENCE || code == NAME_IN_USE ? BQ_CONFLICT
                                                                                 : BQ_TIMEOUT;
    return fail(err, status, "JetStream says: %s.", words ? words : "error");
}

#define fail_unreadable(err) fail(err, BQ_TIMEOUT, "JetStream's answer cannot be read.")

static enum bq_status read_answer(void *context, struct slice reply, struct error *err)
{
    json_t *answer = json_load_guarded(reply.data, reply.size, 0, NULL), **out = context;
    const json_t *problem = json_object_get(answer, "error");
    enum bq_status status = !answer   ? fail_unreadable(err)
                            : problem ? explain(problem, err)
                                      : BQ_OK;
    if (status == BQ_OK && out)
        *out = answer;
    else
        json_decref(answer);
    return status;
}

#define ROOM_HINT "Give the brokers more room. Writes then resume by themselves."

/* The refusals of a message that sending it again will not cure, by their err_code in nats-server's
 * errors.json. 10077 is any failure of a broker's store, so its description tells which. */
static const struct lasting_refusal {
    uint64_t code;
    const char *words;
    enum bq_status status;
    enum append_proof proof;
    const char *meaning, *hint;
} lasting_refusals[] = {
    {10023, "", BQ_STORAGE_FULL, NOT_ON_LEADER, "A broker has reached its max_file_store",
     ROOM_HINT},
    {10002, "", BQ_STORAGE_FULL, NOT_ON_ANY, "The brokers' account is full", ROOM_HINT},
    {10077, "maximum ", BQ_STORAGE_FULL, NOT_ON_ANY, "The stream is full",
     "Remove the limits from the streams on the brokers. Writes then resume by themselves."},
    {10077, "no space left", BQ_STORAGE_FULL, PROVES_NOTHING, "A broker's disk is full", ROOM_HINT},
    {10077, "quota exceeded", BQ_STORAGE_FULL, PROVES_NOTHING, "A broker's disk is full",
     ROOM_HINT},
    {10054, "", BQ_TOO_LARGE, NOT_ON_ANY, "The stream takes no message of this size",
     "Remove max_msg_size from the streams on the brokers."},
    {10109, "", BQ_FORBIDDEN, NOT_ON_ANY, "The stream has been sealed",
     "A seal cannot be lifted. Back up a node, restore that, and found a new cluster on it."},
    {10120, "", BQ_FORBIDDEN, NOT_ON_LEADER, "The brokers' account has no room assigned",
     "Give the account JetStream limits for streams with this number of replicas."},
};

static const struct lasting_refusal *find_lasting_refusal(uint64_t code, const char *description)
{
    for (size_t i = 0; i < COUNT_OF(lasting_refusals); i++)
        if (lasting_refusals[i].code == code && strstr(description, lasting_refusals[i].words))
            return &lasting_refusals[i];
    return NULL;
}

struct receipt {
    uint64_t sequence;
    enum append_proof proof;
};

static enum bq_status explain_refusal(const json_t *problem, enum append_proof *proof,
                                      struct error *err)
{
    const char *words = json_string_value(json_object_get(problem, "description"));
    const struct lasting_refusal *refusal =
        words ? find_lasting_refusal(number_in(problem, "err_code"), words) : NULL;
    if (!refusal)
        return explain(problem, err);
    *proof = refusal->proof;
    error_set(err, refusal->status, "%s. JetStream says: %s.", refusal->meaning, words);
    return error_hint(err, "%s", refusal->hint);
}

static enum bq_status read_receipt(void *context, struct slice reply, struct error *err)
{
    struct receipt *receipt = context;
    json_t *answer = json_load_guarded(reply.data, reply.size, 0, NULL);
    if (!answer)
        return fail_unreadable(err);
    const json_t *problem = json_object_get(answer, "error");
    enum bq_status status = problem ? explain_refusal(problem, &receipt->proof, err) : BQ_OK;
    receipt->sequence = number_in(answer, "seq");
    json_decref(answer);
    return status;
}

static const char *api_subject(char room[TEXT_SIZE], const struct jet_stream *stream,
                               const char *verb)
{
    snprintf(room, TEXT_SIZE, "$JS.API.STREAM.%s.%s", verb, stream->name);
    return room;
}

static enum bq_status call(const struct jet_stream *stream, const char *verb, const char *body,
                           int64_t timeout_ms, json_t **out, struct error *err)
{
    char subject[TEXT_SIZE];
    struct broker_request request = {api_subject(subject, stream, verb), slice_of(body),
                                     .timeout_ms = timeout_ms};
    return broker_ask(stream->broker, &request, read_answer, out, err);
}

enum bq_status stream_create(const struct jet_stream *stream, unsigned replicas, struct error *err)
{
    char body[TEXT_SIZE];
    snprintf(body, sizeof body,
             "{\"name\":\"%s\",\"subjects\":[\"%s\"],\"num_replicas\":%u,\"storage\":\"file\","
             "\"retention\":\"limits\",\"discard\":\"new\"}",
             stream->name, stream->subjects, replicas);
    enum bq_status status = call(stream, "CREATE", body, SLOW_ASK_MS, NULL, err);
    if (status == BQ_OK || status == BQ_CONFLICT)
        return BQ_OK;
    return error_prefix(err, "Cannot create the stream %s, with cluster_replicas = %u. ",
                        stream->name, replicas);
}

/* How long ago the leader could last count on a majority. It lists only the other replicas. */
static int64_t majority_age_ns(const json_t *replicas)
{
    size_t count = json_array_size(replicas);
    uint64_t best = count ? INT64_MAX : 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t age = number_in(json_array_get(replicas, i), "active"); /* 0 for never. */
        size_t as_recent = 0;
        for (size_t j = 0; j < count; j++)
            as_recent += number_in(json_array_get(replicas, j), "active") - 1 < age;
        if (as_recent >= (count + 1) / 2 && age < best)
            best = age;
    }
    return (int64_t)best;
}

enum bq_status stream_measure(const struct jet_stream *stream, struct stream_state *out,
                              struct error *err)
{
    json_t *answer;
    int64_t asked_ns = clock_monotonic_ns();
    TRY(call(stream, "INFO", "", ASK_MS, &answer, err));
    const json_t *state = json_object_get(answer, "state");
    const json_t *group = json_object_get(answer, "cluster");
    const json_t *replicas = json_object_get(group, "replicas");
    int64_t age_ns = majority_age_ns(replicas);
    *out = (struct stream_state){{number_in(state, "first_seq"), number_in(state, "last_seq")},
                                 json_array_size(replicas) > 0,
                                 asked_ns - age_ns};
    bool is_led = !out->is_replicated || json_string_length(json_object_get(group, "leader"));
    json_decref(answer);
    if (!is_led || age_ns / 1000000 > SILENCE_MS)
        return fail(err, BQ_UNAVAILABLE, "The stream %s has no leader with a majority.",
                    stream->name);
    return BQ_OK;
}

void stream_depose(const struct jet_stream *stream)
{
    struct error ignored; /* The caller sees soon enough whether it has helped. */
    (void)call(stream, "LEADER.STEPDOWN", "", ASK_MS, NULL, &ignored);
}

enum bq_status stream_delete(const struct jet_stream *stream, uint64_t sequence, struct error *err)
{
    char body[TEXT_SIZE];
    snprintf(body, sizeof body, "{\"seq\":%ju,\"no_erase\":true}", (uintmax_t)sequence);
    return call(stream, "MSG.DELETE", body, ASK_MS, NULL, err);
}

enum bq_status stream_trim(const struct jet_stream *stream, const char *subject, uint64_t before,
                           struct error *err)
{
    if (before <= 1) /* JetStream would take it for no bound. */
        return BQ_OK;
    char body[TEXT_SIZE];
    snprintf(body, sizeof body, "{\"filter\":\"%s\",\"seq\":%ju}", subject ? subject : "",
             (uintmax_t)before);
    return call(stream, "PURGE", body, SLOW_ASK_MS, NULL, err);
}

enum bq_status stream_append(const struct jet_stream *stream, const char *subject, uint64_t after,
                             struct slice bytes, int64_t timeout_ms, enum append_proof *proof,
                             struct error *err)
{
    char expected[sizeof "18446744073709551615"];
    snprintf(expected, sizeof expected, "%ju", (uintmax_t)after);
    struct broker_request request = {
        subject, bytes, {{"Nats-Expected-Last-Sequence", expected}}, timeout_ms};
    /* JetStream ignores an expected sequence of 0 unless it is the subject's. The leader also
     * checks the subject's sequence before it involves the other replicas, so send that where it
     * applies. */
    if (!after || strcmp(subject, stream->subjects) == 0) {
        request.headers[1][0] = "Nats-Expected-Last-Subject-Sequence";
        request.headers[1][1] = expected;
    }
    struct receipt receipt = {.proof = PROVES_NOTHING};
    enum bq_status status = broker_ask(stream->broker, &request, read_receipt, &receipt, err);
    if (proof)
        *proof = receipt.proof;
    TRY(status);
    if (receipt.sequence != after + 1)
        return fail(err, BQ_TIMEOUT, "JetStream stored entry %ju as message %ju.",
                    (uintmax_t)after + 1, (uintmax_t)receipt.sequence);
    return BQ_OK;
}

static enum bq_status decode(const json_t *answer, struct buffer *room, struct stream_entry *out,
                             struct error *err)
{
    const json_t *message = json_object_get(answer, "message");
    const json_t *data = json_object_get(message, "data");
    size_t length = json_string_length(data);
    buffer_clear(room);
    if (!buffer_reserve(room, length))
        return fail_no_memory(err);
    if (length &&
        sodium_base642bin((unsigned char *)room->data, length, json_string_value(data), length,
                          NULL, &room->size, NULL, sodium_base64_VARIANT_ORIGINAL) == 0 &&
        entry_read(buffer_slice(room), out) && out->position.sequence == number_in(message, "seq"))
        return BQ_OK;
    return fail(err, BQ_CORRUPT, "Message %ju is damaged, out of place, or not from a node.",
                (uintmax_t)number_in(message, "seq"));
}

enum bq_status stream_get(const struct jet_stream *stream, const char *subject, uint64_t sequence,
                          struct buffer *room, struct stream_entry *out, struct error *err)
{
    char body[TEXT_SIZE];
    if (sequence)
        snprintf(body, sizeof body, "{\"seq\":%ju,\"next_by_subj\":\"%s\"}", (uintmax_t)sequence,
                 subject);
    else
        snprintf(body, sizeof body, "{\"last_by_subj\":\"%s\"}", subject);
    json_t *answer;
    TRY(call(stream, "MSG.GET", body, ASK_MS, &answer, err));
    enum bq_status status = decode(answer, room, out, err);
    json_decref(answer);
    return status;
}

struct window {
    uint64_t first;
    json_t *answers[WINDOW];
};

static enum bq_status put_in_window(void *context, struct slice reply, struct error *err)
{
    struct window *window = context;
    json_t *answer;
    TRY(read_answer(&answer, reply, err));
    uint64_t place = number_in(json_object_get(answer, "message"), "seq") - window->first;
    if (place < WINDOW && !window->answers[place])
        window->answers[place] = answer;
    else
        json_decref(answer);
    return BQ_OK;
}

enum bq_status stream_read(const struct jet_stream *stream, struct stream_span span,
                           entry_sink *sink, void *context, struct error *err)
{
    char subject[TEXT_SIZE], texts[WINDOW][sizeof "{\"seq\":18446744073709551615}"];
    struct slice bodies[WINDOW];
    size_t count = 0;
    for (; count < WINDOW && span.first + count <= span.last; count++) {
        snprintf(texts[count], sizeof *texts, "{\"seq\":%ju}", (uintmax_t)(span.first + count));
        bodies[count] = slice_of(texts[count]);
    }
    struct broker_request request = {api_subject(subject, stream, "MSG.GET"), .timeout_ms = ASK_MS};
    struct window window = {span.first};
    enum bq_status status =
        broker_ask_many(stream->broker, &request, bodies, count, put_in_window, &window, err);

    /* Entries that arrived before a failure are still handed on. */
    struct buffer room = {0};
    enum bq_status taking = BQ_OK;
    for (size_t i = 0; i < count && window.answers[i] && taking == BQ_OK; i++) {
        struct stream_entry entry;
        taking = decode(window.answers[i], &room, &entry, err);
        status = taking = taking == BQ_OK ? sink(context, &entry, err) : taking;
    }
    for (size_t i = 0; i < count; i++)
        json_decref(window.answers[i]);
    buffer_free(&room);
    return status;
}
