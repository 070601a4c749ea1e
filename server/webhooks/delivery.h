/* delivery.h: the thread that delivers all webhooks. */
#pragma once
#include "server/config/settings.h"
#include "storage/store.h"

struct delivery;

enum bq_status delivery_start(struct store *store, const struct settings *settings,
                              struct delivery **out, struct error *err);

/* Whether this node of a cluster is the one that delivers. For any thread. */
bool delivery_holds_lease(const struct delivery *delivery);

/* Drops the POSTs under way, which the next start sends again, and saves how far each webhook has
 * got. The store must still be open. Takes NULL. */
void delivery_stop(struct delivery *delivery);
