/* resource.h: what the routes of users, tokens, namespaces, tags and objects share: finding what
 * the URL names, and the shape of their replies. */
#pragma once
#include "server/api/etag.h"
#include "server/formats/members_json.h"
#include "server/formats/patch_json.h"
#include "server/formats/schema_json.h"
#include "storage/user.h"

/* A tag that the URL names is a missing resource, not a mistake in a query: BQ_NOT_FOUND. */
enum bq_status resource_find_tag(struct view *view, struct slice namespace_name, struct slice name,
                                 const struct tag **out);

/* Reads {path: value} into a patch that lasts as long as the request. */
enum bq_status resource_read_patch(struct request *request, struct view *view, const json_t *json,
                                   struct patch *out);

/* patch_bind, which has the request prepared again if the patch is stale. */
enum bq_status resource_bind_patch(struct request *request, struct patch *patch,
                                   struct change *change, struct edit **out);

/* A body may repeat the name, so that a reply can be sent back, but may not change it. */
enum bq_status resource_check_name(struct request *request, const char *field, struct slice actual);

/* Opens an object, as a whole reply or as the next item of a listing. */
void resource_open(struct buffer *out);

/* The ETag of the resource that `json` describes. Its figures (see etag.h) start at `figures_at`.
 */
struct etag resource_etag(const struct buffer *json, size_t figures_at);

/* Closes the reply to a GET of one resource, and applies the conditional headers. */
enum bq_status resource_reply_read(struct request *request, struct etag etag);

/* Ends the use of the reply's body as the place where a resource was described for its ETag. */
enum bq_status resource_clear_reply(struct request *request);

/* Closes the reply's object, after adding the change's revision to it. */
enum bq_status resource_reply_written(struct request *request, struct change *change, bool created);
enum bq_status resource_reply_deleted(struct request *request, struct change *change);

/* The whole reply to a write of one object's values. As everywhere, `changed` counts objects. */
enum bq_status resource_reply_edited(struct request *request, struct change *change, bool changed,
                                     bool created);

/* Closes the reply with `ending`. */
enum bq_status resource_reply_end(struct request *request, struct slice ending);
