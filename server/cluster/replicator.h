/* replicator.h: the calls through which the store's writer takes part in the cluster. */
#pragma once
#include "server/cluster/follow.h"

/* storage/replica.h says when the writer makes each call. */
struct replicator replicator_for(struct follower *follower);
