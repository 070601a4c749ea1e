/* node.h: the insides of a cluster's node. For server/cluster/ only.
 *
 *     follow.c    the writer's thread: reads the log into the store
 *     publish.c   the writer's thread: adds this node's changes to the log
 *     turns.c     who writes next, and the entries that others pass on; it only saves time
 *     standing.c  a thread that keeps asking how the log ends, and what follows from the answers
 *     verdict.c   finds that the log and the store do not belong together
 *     chores.c    a thread for the first admin, for snapshots, and for the care of the log
 *     snapshot.c  copies of the store on the brokers, which let the log be trimmed */
#pragma once
#include <pthread.h>

#include "server/cluster/cluster.h"
#include "server/cluster/stream.h"

#define MS INT64_C(1000000) /* In nanoseconds. */

enum { RETRY_MS = 50, MAX_RIVALS = 64 };

/* The writer's own. */
struct follower {
    struct replica_state stored;
    struct stream_position cursor; /* The last entry read. */
    struct spool effects;          /* Read and not replayed: whole changes, or a part of one. */
    bool has_whole;
    bool has_part;
    struct error orphaned; /* If its status is set, why no snapshot may replace the store. */
};

struct claim {
    uint64_t node;
    uint64_t ticket; /* The lowest goes first. 0 for none. */
    int64_t until_ns;
};

struct turns {
    struct claim own; /* It is repeated to the others until its time. */
    struct claim rivals[MAX_RIVALS];
    struct rumour *rumours; /* Entries that others have passed on, in order. */
    size_t rumour_bytes;
    uint64_t heard; /* Counts announcements. */
};

/* That the log does not fit the store. */
struct suspicion {
    int64_t since_ns, latest_ns; /* The first and last of a run of answers that bear it out. */
    unsigned appeals;            /* How often another replica has been asked to lead, */
    int64_t appealed_ns;         /* and when last. */
};

/* Times are on the monotonic clock. */
struct standing {
    struct stream_position reached; /* The store has all changes up to here. */
    uint64_t furthest;              /* The highest that its sequence has been. */
    uint64_t cluster;               /* Whose log it is, once it has been seen. */
    bool is_member;
    bool has_joined;
    uint64_t tip;  /* The log's last sequence, as far as is known. */
    uint64_t goal; /* A tip that the node has been short of since `goal_ns`. */
    int64_t goal_ns;
    int64_t contact_ns;   /* When the last look at the log that went well began. */
    uint64_t looked_at;   /* The tip that it found. */
    int64_t confirmed_ns; /* When the log was last seen to end at `reached`. */
    int64_t doubted_ns;   /* When a request last went unanswered. */
    bool is_replicated;   /* The log is on several brokers. */
    struct suspicion suspicion;
    bool look_wanted;
    bool tip_is_heavy;    /* The log has come to rest on a large entry, which each look fetches. */
    struct error trouble; /* The last thing that went wrong. */

    struct error refusal; /* If its status is set, why the log last took no entry at all. */
    bool is_probing;      /* An entry may be sent all the same, to see if that still holds. */

    enum cluster_state verdict; /* CLUSTER_DIVERGED or CLUSTER_REFUSED, if there is a `reason`. */
    struct error reason;
};

/* For the thread that does the chores. */
struct snapshot_watch {
    uint64_t due_bytes; /* No snapshot is due before the log has had so many, */
    int64_t asked_ns;   /* as was worked out then. */
    uint64_t last;      /* The last sequence seen in the stream of snapshots, */
    int64_t moved_ns;   /* and since when. */
};

struct cluster {
    const struct settings *settings;
    struct store *store;
    struct broker *broker;
    struct jet_stream log;
    struct jet_stream snapshots;
    struct replicator replicator;
    struct follower follower;
    struct snapshot_watch snapshot_watch;
    pthread_t threads[3];
    size_t thread_count;
    struct deadline life; /* Abandoned to stop all work. */
    atomic_bool hurried;

    pthread_mutex_t announcing; /* Keeps announcements in order. Taken before the other. */
    pthread_mutex_t mutex;      /* Guards all below. */
    pthread_cond_t has_news;    /* Of turns. */
    pthread_cond_t has_moved;   /* The standing. */
    pthread_cond_t alarm;       /* For threads that rest. */
    struct turns turns;
    struct standing standing;
    struct cluster_figures figures;
};

/* cluster.c */
int64_t node_patience_ns(const struct cluster *cluster);
void node_wait(struct cluster *cluster, pthread_cond_t *condition, int64_t milliseconds);
bool node_rest(struct cluster *cluster, int64_t milliseconds); /* False once it is stopping. */
void node_count(struct cluster *cluster, uint64_t *figure);

/* Pauses before another try at what has failed since then. False when it is time to give up. */
bool node_may_retry(struct cluster *cluster, int64_t since_ns);

/* standing.c */
void *standing_keep(void *context);
struct standing standing_get(struct cluster *cluster);
void standing_reach(struct cluster *cluster, struct stream_position position, bool is_member);
void standing_confirm(struct cluster *cluster, int64_t at_ns);
void standing_doubt(struct cluster *cluster);
void standing_note_trouble(struct cluster *cluster, const struct error *err);

/* Gives the sequence of the log's last entry, unless the log cannot be that of `reached`. */
enum bq_status standing_look(struct cluster *cluster, uint64_t *tip, struct error *err);

/* Stops the node's writes, for a BQ_STORAGE_FULL or BQ_FORBIDDEN of the log. NULL resumes them. */
void standing_note_refusal(struct cluster *cluster, const struct error *refusal);
void standing_set_probing(struct cluster *cluster, bool is_probing);

/* Fails with BQ_STORAGE_FULL if the brokers are full, and else with BQ_UNAVAILABLE. */
enum bq_status standing_check_writable(struct cluster *cluster, struct error *err);

/* verdict.c */

/* Fails, and stops the node's writes, if the entry is of another cluster or version. */
enum bq_status verdict_check_kin(struct cluster *cluster, const struct log_entry *entry,
                                 struct error *err);

/* Stops the node's writes for the reason in `err`, until the log turns out to fit after all. */
enum bq_status verdict_diverge(struct cluster *cluster, struct error *err);

/* The same, once enough answers have borne it out. Fails either way. */
enum bq_status verdict_suspect(struct cluster *cluster, struct error *err);

/* turns.c */
void turns_listen(void *context, struct slice message);
void *turns_keep(void *cluster);
void turns_free(struct turns *turns);
void turn_claim(struct cluster *cluster, bool bulk); /* Keeps its place if it has one. */
bool turn_has_come(struct cluster *cluster);
void turn_await_news(struct cluster *cluster, uint64_t *heard);

/* Passes on an entry that the log has taken, which may be empty, and perhaps gives up the turn. */
void turn_announce(struct cluster *cluster, struct slice entry, bool release);

/* Gives the sink the entries heard of that follow from the position, which the sink must move. */
enum bq_status turns_drain(struct cluster *cluster, const struct stream_position *position,
                           entry_sink *sink, struct error *err);

/* follow.c */
void follow_news(void *cluster);
enum bq_status follow_reload(struct cluster *cluster, struct error *err);

/* Forgets the change that it has half read, if any, since another has begun. */
void follow_drop_part(struct cluster *cluster);

/* Brings the store up to the sequence, and past it through any entries that are at hand. */
enum bq_status follow_up_to(struct cluster *cluster, uint64_t sequence, struct error *err);

/* publish.c */
void publish_init(struct cluster *cluster);

/* Adds the effects to the log at the cursor, and moves that. BQ_CONFLICT if it has gone on. */
enum bq_status publish_effects(struct cluster *cluster, const struct spool *effects,
                               struct error *err);

/* chores.c */
void *chores_do(void *context);

/* Adds an empty entry to the log, and gives its position once the store has all before it. */
enum bq_status chores_mark_log(struct cluster *cluster, struct stream_position *out,
                               struct error *err);

/* snapshot.c */
enum bq_status snapshot_take_if_due(struct cluster *cluster, struct error *err);

/* Fetches the latest snapshot, which must be of a later position, and moves that. */
enum bq_status snapshot_fetch(struct cluster *cluster, struct spool *out,
                              struct stream_position *position, struct error *err);
