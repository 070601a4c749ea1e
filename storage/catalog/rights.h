/* rights.h: the rules of who may do what. A check fails with BQ_FORBIDDEN. */
#pragma once
#include "storage/catalog/schema_record.h"

/* Refuses anonymous callers and read-only tokens. */
enum bq_status rights_check_writable(struct view *view);

/* `doing` completes "Only a site admin may". */
enum bq_status rights_check_site_admin(struct view *view, const char *doing);

/* These go by who the caller is, whether or not the token is read-only. */
bool rights_administer(struct view *view, const struct namespace_record *record);
enum bq_status rights_administer_tag(struct view *view, const struct tag *tag, bool *out);
enum bq_status rights_write_tag(struct view *view, const struct tag_record *record, bool *out);
enum bq_status rights_read_tag(struct view *view, const struct tag_record *record, bool *out);

/* For a refusal whose hint sends the caller to a namespace's admins. It gives a better hint if the
 * namespace has no admins left, or has the caller's name without being theirs. Returns
 * BQ_FORBIDDEN. */
enum bq_status rights_hint_admins(struct view *view, struct slice namespace_name);
