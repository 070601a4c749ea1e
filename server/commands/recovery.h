/* recovery.h: the commands that work on a data directory while no server does.
 * They report on the standard output. */
#pragma once
#include "server/config/settings.h"

/* Fails unless the store is sound, or with `repair` has been made so. */
enum bq_status check_command(const char *data, bool repair, struct error *err);

/* The file is a backup, `-` for the standard input, or the directory of a stopped store. */
enum bq_status restore_command(const char *file, const char *data, struct error *err);

enum bq_status reset_token_command(const struct settings *settings, struct error *err);
