/* object_json.h: writes values and objects as JSON, straight into a buffer. */
#pragma once
#include "storage/model/tag_shape.h"

void json_add_value(struct buffer *out, enum value_type type, struct value value);

/* One value, or an array if the tag is many-valued. */
void json_add_values(struct buffer *out, const struct tag *tag, struct values values);

/* `,"path":value` for an object that has begun; nothing if there are no values. */
void json_add_tag(struct buffer *out, const struct tag *tag, struct values values);
