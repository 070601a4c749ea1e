/* schema_json.h: the definitions of namespaces and tags as JSON, both ways.
 * A reader takes, and passes over, the fields that replies add, so a reply can be sent back. */
#pragma once
#include <jansson.h>

#include "storage/tag_definition.h"

/* What these fill in lives as long as the JSON and the arena. */
enum bq_status namespace_from_json(const json_t *object, struct arena *arena,
                                   struct namespace_fields *out, struct error *err);
enum bq_status tag_from_json(const json_t *object, struct arena *arena, struct tag_fields *out,
                             struct error *err);

/* These append members to an object that the caller opens and closes. */
void namespace_add_json(struct buffer *out, const struct namespace_info *info);
enum bq_status tag_add_json(struct buffer *out, struct view *view, const struct tag *tag);

/* Null counts as absent, so that it cannot make a private tag public. */
enum bq_status field_flag(const json_t *object, const char *name, struct optional_flag *out,
                          struct error *err);
