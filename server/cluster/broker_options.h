/* broker_options.h: the settings, as libnats takes them. No error quotes a secret. For broker.c. */
#pragma once
#include <nats/nats.h>

#include "server/config/settings.h"

enum { URL_SIZE = 1024 };

/* Fails unless the list has some, and each is a NATS URL that fits URL_SIZE. */
enum bq_status broker_count_urls(const char *urls, size_t *count, struct error *err);

/* The part of a URL that holds no secret. */
struct slice broker_host(struct slice url);

/* Even after a failure, they must be destroyed. */
enum bq_status broker_make_options(const struct settings *settings, natsOptions **out,
                                   struct error *err);
