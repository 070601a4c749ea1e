/* first_start.h: gives a new store its first user. */
#pragma once
#include "storage/store.h"

/* Creates `admin` in a store that has never been written to; does nothing in any other. The token
 * is BUFFQUILL_ADMIN_TOKEN, or else a random one that is saved in the data directory. */
enum bq_status first_start(struct store *store, struct error *err);

/* The same, unless another node does it first. It may be tried again after a failure. */
enum bq_status first_start_in_cluster(struct store *store, struct error *err);

/* Replaces all tokens of `admin` with one chosen in the same way, and prints it if it is random. */
enum bq_status admin_token_reset(struct store *store, struct error *err);
