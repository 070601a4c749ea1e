/* monitor.h: asks the brokers how the stream ends, and checks the answer against the store. */
#pragma once
#include "server/cluster/health.h"

/* Gives the sequence of the stream's last entry. Fails if there is no answer, or if the stream
 * cannot be the one that the store has followed. Any thread may poll. */
enum bq_status monitor_poll(struct health *health, uint64_t *tip, struct error *err);

/* The monitor's thread, which runs until the node stops. It keeps a broker connected, creates the
 * streams of a new cluster, polls, and wakes the writer when there is something to replay. */
void monitor_run(struct health *health);
