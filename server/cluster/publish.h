/* publish.h: adds this node's entries to the stream, at the follower's cursor, and moves that.
 * For the writer's thread only.
 *
 * A failure is BQ_CONFLICT if another node wrote first, and BQ_OUTCOME_UNKNOWN if the change may be
 * on the stream after all. After any other, the change has not been made and will not be. */
#pragma once
#include "server/cluster/follow.h"

/* Publishes one change, in as many entries as it needs, and then gives up the node's turn. */
enum bq_status publish_effects(struct follower *follower, const struct spool *effects,
                               struct error *err);

/* Publishes an empty entry, and keeps the turn. An entry that another node had already sent either
 * beats this one or can no longer be taken, so long work that starts afterwards is not wasted. */
enum bq_status publish_fence(struct follower *follower, struct error *err);

/* Whether the stream has been shown to end at the store's position so recently that an entry may
 * be sent without a poll. */
bool publish_is_confirmed(struct health *health);

/* Rewords a failure as that of a write which has changed nothing, and returns its status. */
enum bq_status publish_give_up(struct error *err);
