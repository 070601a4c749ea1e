/* resource.h: what the routes of users, tokens, namespaces, tags and objects share: the fields of
 * their bodies, and the shape of their replies. */
#pragma once
#include "server/api/etag.h"
#include "storage/user.h"

/* A field that is absent leaves `out` alone. Null empties a text or a list, and counts as absent
 * for a flag, so that it cannot make a private tag public. */
enum bq_status resource_read_text(const json_t *object, const char *name, struct slice *out,
                                  struct error *err);
enum bq_status resource_read_users(const json_t *object, const char *name, struct arena *arena,
                                   struct user_names *out, struct error *err);
enum bq_status resource_read_flag(const json_t *object, const char *name, struct optional_flag *out,
                                  struct error *err);

/* A tag that the URL names is a missing resource, not a mistake in a query: BQ_NOT_FOUND. */
enum bq_status resource_find_tag(struct view *view, struct slice namespace_name, struct slice name,
                                 const struct tag **out);

/* A body may repeat the name, so that a reply can be sent back, but may not change it. */
enum bq_status resource_check_name(struct request *request, const char *field, struct slice actual);

/* Each appends one member of a JSON object. */
void resource_add_text(struct buffer *out, const char *name, struct slice text);
void resource_add_flag(struct buffer *out, const char *name, bool flag);
void resource_add_null(struct buffer *out, const char *name);
void resource_add_instant(struct buffer *out, const char *name, int64_t instant); /* 0 is null. */

/* Appends nothing for a list that is left out. */
void resource_add_users(struct buffer *out, const char *name, struct user_names users);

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
