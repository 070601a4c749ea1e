/* handlers.h: the functions that the route table names, by the file that holds them. */
#pragma once
#include "server/api/request.h"

/* health.c */
enum bq_status handle_health(struct request *request);
enum bq_status handle_ready(struct request *request);
enum bq_status handle_backup(struct request *request, struct view *view);

/* metrics.c */
enum bq_status handle_metrics(struct request *request);

/* objects.c */
enum bq_status handle_object_get(struct request *request, struct view *view);
enum bq_status prepare_object_patch(struct request *request);
enum bq_status handle_object_patch(struct request *request, struct change *change);
enum bq_status handle_object_delete(struct request *request, struct change *change);

/* values.c */
enum bq_status handle_value_get(struct request *request, struct view *view);
enum bq_status admit_value_put(struct request *request, struct view *view, uint64_t *max_body);
enum bq_status prepare_value_put(struct request *request);
enum bq_status handle_value_put(struct request *request, struct change *change);
enum bq_status handle_value_delete(struct request *request, struct change *change);

/* openapi.c */
enum bq_status handle_openapi(struct request *request);

/* ../console/console.c */
enum bq_status handle_console_page(struct request *request);
enum bq_status handle_console_file(struct request *request);
enum bq_status handle_tableql_module(struct request *request);

/* select.c */
enum bq_status handle_select(struct request *request, struct view *view);
enum bq_status handle_aggregate(struct request *request, struct view *view);
enum bq_status handle_export(struct request *request, struct view *view);

/* watch.c */
enum bq_status handle_watch(struct request *request, struct view *view);

/* webhooks.c */
enum bq_status handle_webhook_list(struct request *request, struct view *view);
enum bq_status handle_webhook_get(struct request *request, struct view *view);
enum bq_status handle_webhook_put(struct request *request, struct change *change);
enum bq_status handle_webhook_delete(struct request *request, struct change *change);

/* bulk.c */
enum bq_status prepare_update(struct request *request);
enum bq_status handle_update(struct request *request, struct change *change);
enum bq_status prepare_delete(struct request *request);
enum bq_status handle_delete(struct request *request, struct change *change);

/* import.c */
enum bq_status admit_import(struct request *request, struct view *view, uint64_t *max_body);
enum bq_status handle_import(struct request *request);

/* graph.c */
enum bq_status handle_paths(struct request *request, struct view *view);
enum bq_status handle_quads(struct request *request, struct view *view);
enum bq_status handle_versa(struct request *request, struct view *view);

/* changes.c */
enum bq_status handle_change_list(struct request *request, struct view *view);
enum bq_status handle_change_get(struct request *request, struct view *view);

/* undo.c */
enum bq_status handle_undo(struct request *request, struct change *change);

/* history.c */
enum bq_status handle_history_get(struct request *request, struct view *view);
enum bq_status handle_history_purge(struct request *request, struct change *change);

/* namespaces.c */
enum bq_status handle_namespace_list(struct request *request, struct view *view);
enum bq_status handle_namespace_get(struct request *request, struct view *view);
enum bq_status handle_namespace_put(struct request *request, struct change *change);
enum bq_status handle_namespace_patch(struct request *request, struct change *change);
enum bq_status handle_namespace_delete(struct request *request, struct change *change);

/* tags.c */
enum bq_status handle_tag_list(struct request *request, struct view *view);
enum bq_status handle_tag_get(struct request *request, struct view *view);
enum bq_status handle_tag_put(struct request *request, struct change *change);
enum bq_status handle_tag_patch(struct request *request, struct change *change);
enum bq_status handle_tag_delete(struct request *request, struct change *change);

/* users.c */
enum bq_status handle_me(struct request *request, struct view *view);
enum bq_status handle_user_list(struct request *request, struct view *view);
enum bq_status handle_user_get(struct request *request, struct view *view);
enum bq_status handle_user_put(struct request *request, struct change *change);
enum bq_status handle_user_patch(struct request *request, struct change *change);
enum bq_status handle_user_delete(struct request *request, struct change *change);

/* tokens.c */
enum bq_status handle_token_list(struct request *request, struct view *view);
enum bq_status handle_token_post(struct request *request, struct change *change);
enum bq_status handle_token_delete(struct request *request, struct change *change);
