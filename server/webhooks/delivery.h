/* delivery.h: the thread that delivers all webhooks. */
#pragma once
#include "server/config/settings.h"
#include "storage/store.h"

struct courier;

enum bq_status courier_start(struct store *store, const struct settings *settings,
                             struct courier **out, struct error *err);

/* Whether this node of a cluster is the one that delivers. For any thread. */
bool courier_holds_lease(const struct courier *courier);

/* Drops the POSTs under way, which the next start sends again, and saves how far each webhook has
 * got. The store must still be open. Takes NULL. */
void courier_stop(struct courier *courier);
