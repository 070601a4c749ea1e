/* divergence.h: finds that the stream and the store do not belong together, and then stops the
 * node's writes. Nothing here changes the store. For any thread. */
#pragma once
#include "server/cluster/health.h"

/* Fails, and puts the node in CLUSTER_REFUSED, if the entry is of another cluster or version. */
enum bq_status divergence_check_cluster(struct health *health, const struct stream_entry *entry,
                                        struct error *err);

/* Puts the node in CLUSTER_DIVERGED, for the reason in `err`. Returns BQ_UNAVAILABLE. */
enum bq_status divergence_declare(struct health *health, struct error *err);

/* For an answer that does not match the store, but may be one broker's fault. Divergence is
 * declared only once such answers have persisted. Returns BQ_UNAVAILABLE either way. */
enum bq_status divergence_suspect(struct health *health, struct error *err);
