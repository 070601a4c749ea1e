/* handlers.h: what the rows of command_table.c run. */
#pragma once
#include "clients/cli/core/cli.h"

/* query.c */
enum bq_status run_query(struct cli *cli);
enum bq_status run_aggregate(struct cli *cli);

/* watch.c */
enum bq_status run_watch(struct cli *cli);

/* objects.c */
enum bq_status run_object_set(struct cli *cli);
enum bq_status run_object_delete(struct cli *cli);

/* bulk.c */
enum bq_status run_update(struct cli *cli);
enum bq_status run_delete(struct cli *cli);

/* transfer.c */
enum bq_status run_import(struct cli *cli);
enum bq_status run_export(struct cli *cli);
enum bq_status run_backup(struct cli *cli);
enum bq_status run_value_upload(struct cli *cli);
enum bq_status run_value_download(struct cli *cli);

/* changes.c */
enum bq_status run_changes(struct cli *cli);
enum bq_status run_history(struct cli *cli);
enum bq_status run_undo(struct cli *cli);
enum bq_status run_purge(struct cli *cli);

/* resources.c: these make the request that the command's row spells out. */
enum bq_status run_list(struct cli *cli);
enum bq_status run_item(struct cli *cli);
enum bq_status run_remove(struct cli *cli);
enum bq_status run_token_create(struct cli *cli);
enum bq_status run_webhook_put(struct cli *cli);

/* offline.c */
enum bq_status run_serve(struct cli *cli);
enum bq_status run_check(struct cli *cli);
enum bq_status run_restore(struct cli *cli);
enum bq_status run_reset_token(struct cli *cli);
