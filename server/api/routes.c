#include "server/api/routes.h"

#include "server/api/handlers.h"
#include "server/api/select.h"

/* clang-format off */
const struct route routes[] = {
    {.method = "GET", .path = "/health", .summary = "Tell whether the server is alive",
     .needs = ACCESS_OPEN, .quick = true, .work = handle_health},
    {.method = "GET", .path = "/ready", .summary = "Tell whether the server can take writes",
     .needs = ACCESS_OPEN, .quick = true, .work = handle_ready},
    {.method = "GET", .path = "/metrics", .summary = "Report figures for Prometheus",
     .needs = ACCESS_ADMIN, .quick = true, .work = handle_metrics},

    {.method = "GET", .path = "/v1/backup", .summary = "Copy the whole store",
     .needs = ACCESS_ADMIN, .read = handle_backup},

    {.method = "GET", .path = "/v1/select", .summary = "Find objects",
     .parameters = SELECT_FIELDS, .needs = ACCESS_READ, .quick = true, .read = handle_select},
    {.method = "POST", .path = "/v1/select", .summary = "Find objects",
     .needs = ACCESS_READ, .body = BODY_JSON, .quick = true, .read = handle_select},
    {.method = "GET", .path = "/v1/watch", .summary = "Follow a query's result as it changes",
     .parameters = WHERE_FIELDS ",select,since", .needs = ACCESS_READ, .read = handle_watch},
    {.method = "POST", .path = "/v1/update", .summary = "Set tags on the objects that match",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_UPDATE, .quick = true,
     .work = rehearse_update, .write = handle_update},
    {.method = "POST", .path = "/v1/delete", .summary = "Remove tags from the objects that match",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_DELETE, .quick = true,
     .work = rehearse_delete, .write = handle_delete},

    {.method = "POST", .path = "/v1/import", .summary = "Load a file, all or nothing",
     .parameters = "format,id,namespace,create_tags,types,dry_run,encoding,decimal,date_order,"
                   "years_from,separator,header,skip,null,quotes,ragged,guard",
     .needs = ACCESS_WRITE, .body = BODY_RAW, .kind = CHANGE_IMPORT, .admit = admit_import,
     .work = handle_import},
    {.method = "GET", .path = "/v1/export", .summary = "Stream all that the caller can read",
     .parameters = "format,guard", .needs = ACCESS_READ, .read = handle_export},

    {.method = "POST", .path = "/v1/quads", .summary = "Find statements with a quad filter",
     .needs = ACCESS_READ, .body = BODY_JSON, .read = handle_quads},

    {.method = "GET", .path = "/v1/objects/{id}", .summary = "Read an object",
     .parameters = "select", .needs = ACCESS_READ, .quick = true, .read = handle_object_get},
    {.method = "PATCH", .path = "/v1/objects/{id}", .summary = "Set and remove an object's values",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_WRITE, .write = handle_object_patch},
    {.method = "DELETE", .path = "/v1/objects/{id}", .summary = "Remove an object's values",
     .needs = ACCESS_WRITE, .kind = CHANGE_WRITE, .write = handle_object_delete},

    {.method = "GET", .path = "/v1/objects/{id}/{namespace}/{tag}", .summary = "Read one value",
     .parameters = "format", .needs = ACCESS_READ, .quick = true, .read = handle_value_get},
    {.method = "PUT", .path = "/v1/objects/{id}/{namespace}/{tag}", .summary = "Set one value",
     .parameters = "format", .needs = ACCESS_WRITE, .body = BODY_RAW, .kind = CHANGE_WRITE,
     .quick = true, .admit = admit_value_put, .work = prepare_value_put, .write = handle_value_put},
    {.method = "DELETE", .path = "/v1/objects/{id}/{namespace}/{tag}",
     .summary = "Remove one value",
     .needs = ACCESS_WRITE, .kind = CHANGE_WRITE, .write = handle_value_delete},

    {.method = "GET", .path = "/v1/changes", .summary = "List the changes to values",
     .parameters = "since,newest_first,limit,after", .needs = ACCESS_READ,
     .read = handle_change_list},
    {.method = "GET", .path = "/v1/changes/{revision}", .summary = "List a change's edits",
     .parameters = "limit,after", .needs = ACCESS_READ, .read = handle_change_get},
    {.method = "POST", .path = "/v1/changes/{revision}/undo", .summary = "Undo a change",
     .parameters = "force", .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_UNDO,
     .write = handle_undo},
    {.method = "GET", .path = "/v1/history/{id}", .summary = "List an object's edits",
     .parameters = "limit,after", .needs = ACCESS_READ, .read = handle_history_get},
    {.method = "DELETE", .path = "/v1/history/{id}", .summary = "Erase an object's history",
     .needs = ACCESS_ADMIN, .kind = CHANGE_PURGE, .write = handle_history_purge},

    {.method = "GET", .path = "/v1/namespaces", .summary = "List the namespaces",
     .needs = ACCESS_READ, .read = handle_namespace_list},
    {.method = "GET", .path = "/v1/namespaces/{name}", .summary = "Describe a namespace",
     .needs = ACCESS_READ, .read = handle_namespace_get},
    {.method = "PUT", .path = "/v1/namespaces/{name}", .summary = "Create or change a namespace",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_SCHEMA,
     .write = handle_namespace_put},
    {.method = "PATCH", .path = "/v1/namespaces/{name}", .summary = "Change a namespace",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_SCHEMA,
     .write = handle_namespace_patch},
    {.method = "DELETE", .path = "/v1/namespaces/{name}", .summary = "Delete an empty namespace",
     .needs = ACCESS_WRITE, .kind = CHANGE_SCHEMA, .write = handle_namespace_delete},

    {.method = "GET", .path = "/v1/tags", .summary = "List the tags",
     .parameters = "namespace", .needs = ACCESS_READ, .read = handle_tag_list},
    {.method = "GET", .path = "/v1/tags/{namespace}/{tag}", .summary = "Describe a tag",
     .needs = ACCESS_READ, .read = handle_tag_get},
    {.method = "PUT", .path = "/v1/tags/{namespace}/{tag}", .summary = "Define or change a tag",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_SCHEMA, .write = handle_tag_put},
    {.method = "PATCH", .path = "/v1/tags/{namespace}/{tag}", .summary = "Change a tag",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_SCHEMA, .write = handle_tag_patch},
    {.method = "DELETE", .path = "/v1/tags/{namespace}/{tag}", .summary = "Delete a tag",
     .parameters = "force", .needs = ACCESS_WRITE, .kind = CHANGE_SCHEMA,
     .write = handle_tag_delete},

    {.method = "GET", .path = "/v1/me", .summary = "Describe the caller and their token",
     .needs = ACCESS_USER, .quick = true, .read = handle_me},
    {.method = "GET", .path = "/v1/users", .summary = "List the users",
     .needs = ACCESS_ADMIN, .read = handle_user_list},
    {.method = "GET", .path = "/v1/users/{name}", .summary = "Describe a user",
     .needs = ACCESS_USER, .read = handle_user_get},
    {.method = "PUT", .path = "/v1/users/{name}", .summary = "Create or change a user",
     .needs = ACCESS_ADMIN, .body = BODY_JSON, .kind = CHANGE_USERS, .write = handle_user_put},
    {.method = "PATCH", .path = "/v1/users/{name}", .summary = "Change a user",
     .needs = ACCESS_ADMIN, .body = BODY_JSON, .kind = CHANGE_USERS, .write = handle_user_patch},
    {.method = "DELETE", .path = "/v1/users/{name}", .summary = "Delete a user",
     .needs = ACCESS_ADMIN, .kind = CHANGE_USERS, .write = handle_user_delete},

    {.method = "GET", .path = "/v1/users/{name}/tokens", .summary = "List a user's tokens",
     .needs = ACCESS_USER, .read = handle_token_list},
    {.method = "POST", .path = "/v1/users/{name}/tokens", .summary = "Mint a token",
     .needs = ACCESS_WRITE, .body = BODY_JSON, .kind = CHANGE_USERS, .write = handle_token_post},
    {.method = "DELETE", .path = "/v1/users/{name}/tokens/{id}", .summary = "Revoke a token",
     .needs = ACCESS_WRITE, .kind = CHANGE_USERS, .write = handle_token_delete},
};
/* clang-format on */

const size_t route_count = COUNT_OF(routes);
