/* maintenance.h: a node's background work. It creates the first admin, takes snapshots, keeps the
 * stream's replicas equal, and finds out when full brokers have room again. */
#pragma once
#include "server/cluster/health.h"

/* The maintenance thread, which runs until the node stops. */
void maintenance_run(struct health *health);
