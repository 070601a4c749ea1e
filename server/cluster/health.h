/* health.h: what a node knows about itself and the stream, and the state that follows from that.
 * It only keeps facts that other files report, and never talks to the brokers. For any thread. */
#pragma once
#include "server/cluster/cluster.h"
#include "server/cluster/node.h"

/* A node that has failed to poll for this long tries the next broker, which may still reach the
 * stream's leader. */
enum { RECONNECT_MS = 1500 };

/* An error here counts only if its status is not BQ_OK. */
struct health_facts {
    /* From the writer's thread. */
    struct stream_position reached; /* The store has all changes up to here. */
    bool is_member;                 /* The store has recorded a cluster's id. */
    struct error refusal; /* Why the brokers take no entry at all, not even an empty one. */

    /* From polls of the stream. Its "tip" is its last entry. */
    int64_t contact_ns;  /* When the last successful poll began; 0 before the first. */
    uint64_t cluster;    /* The id in the tip that it found. */
    uint64_t polled_tip; /* That tip's sequence. */
    uint64_t tip;        /* The same, or higher if another node has since relayed an entry. */
    bool tip_is_large;   /* The stream is idle at a large entry, which every poll has to fetch. */
    bool is_replicated;  /* The stream is on several brokers. */

    /* When the stream was last shown to end at `reached`; 0 if that is in doubt. */
    int64_t confirmed_ns;

    struct error trouble;          /* The last failure, which helps to explain a bad state. */
    struct error mismatch;         /* Why the node is CLUSTER_DIVERGED or CLUSTER_REFUSED. */
    struct error snapshot_failure; /* That of the last try to take one. */
};

/* Answers from the brokers which suggest that the stream does not match the store. */
struct suspicion {
    int64_t since_ns, latest_ns; /* The first and the last of an unbroken run of them. */
    unsigned elections;          /* How often the stream's leader has been asked to step down, */
    int64_t election_ns;         /* and when last. */
};

/* Other files may use `node`. The rest is for health.c alone. */
struct health {
    struct node *node;

    pthread_mutex_t mutex;     /* Guards all below. No other lock is taken under it. */
    pthread_cond_t has_moved;  /* `reached`, the tip or the mismatch has changed. */
    pthread_cond_t wants_poll; /* `poll_wanted` has been set, or the node is stopping. */
    struct health_facts facts;
    enum cluster_state mismatch_state;
    struct suspicion suspicion;
    uint64_t furthest;  /* The highest sequence that `reached` has had. */
    uint64_t goal;      /* A tip that the node is working towards, */
    int64_t goal_ns;    /* and since when. Before the first poll, when the node started. */
    int64_t doubted_ns; /* When a request last went unanswered. */
    bool has_joined;    /* The node has been a member and reached its goal, at least once. */
    bool poll_wanted;
    bool is_probing;
};

void health_init(struct health *health, struct node *node);
void health_start(struct health *health); /* Starts the clock for `cut_off`. */
void health_stop(struct health *health);  /* After node_stop: ends health_await_poll_request. */
void health_free(struct health *health);

/* Questions. */

struct health_facts health_facts(struct health *health);
void health_figures(struct health *health, struct cluster_figures *out);

/* Unless the node is ready, this fills `why` with a BQ_UNAVAILABLE. */
enum cluster_state health_state(struct health *health, struct error *why);

/* Fails with BQ_STORAGE_FULL if the brokers are full, and else with BQ_UNAVAILABLE. Unlike
 * health_state it passes a store with no admin yet, whose first write makes one. */
enum bq_status health_check_writable(struct health *health, struct error *err);

/* Waits. */

/* Pauses before another try at what has been failing since then. False if it is time to give up. */
bool health_may_retry(struct health *health, int64_t since_ns);

/* Asks for a poll, and waits until the store has reached the tip that it finds. */
enum bq_status health_await_tip(struct health *health, int64_t timeout_ms, struct error *err);

void health_await_change(struct health *health, int64_t milliseconds);
void health_await_poll_request(struct health *health, int64_t milliseconds); /* 0 only clears it. */

/* Reports. */

void health_set_reached(struct health *health, struct stream_position position, bool is_member);
void health_set_replicated(struct health *health, bool is_replicated);
void health_confirm(struct health *health, int64_t at_ns); /* Sets `confirmed_ns`. */
void health_note_trouble(struct health *health, const struct error *err);
void health_note_snapshot(struct health *health, const struct error *outcome);

/* A request has gone unanswered. Only a leader that has heard from a majority since then can
 * confirm the stream's end again. */
void health_doubt(struct health *health);

struct stream_poll {
    int64_t asked_ns;
    struct stream_state state;
    struct stream_entry last; /* Zeroed if the stream is empty. */
};

/* For a poll that found nothing wrong. `is_at_tip` says that it found the stream to end where the
 * store was when the poll began. */
void health_note_poll(struct health *health, const struct stream_poll *poll, bool is_at_tip);

/* Another node has relayed the entry that leads there. False if that is of another cluster. */
bool health_note_relayed(struct health *health, struct stream_position position);

/* Stops the node's writes, for a BQ_STORAGE_FULL or BQ_FORBIDDEN from the brokers. NULL resumes
 * them. While the node is probing, writes are let through to see if the refusal still holds. */
void health_note_refusal(struct health *health, const struct error *refusal);
void health_set_probing(struct health *health, bool is_probing);

/* Stops the node's writes, until it gets further than before or a poll finds it at the tip. */
void health_note_mismatch(struct health *health, enum cluster_state state, const struct error *why);

enum suspicion_step { SUSPICION_WAIT, SUSPICION_ELECT, SUSPICION_PROVEN };

/* Counts one more answer that does not match the store, and says what to do about it. */
enum suspicion_step health_note_suspicion(struct health *health);
