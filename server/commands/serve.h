/* serve.h: the `serve` command. */
#pragma once
#include "base/error.h"

/* Serves until SIGTERM or SIGINT. The flags end with NULL. */
enum bq_status serve_command(char *const *flags, struct error *err);
