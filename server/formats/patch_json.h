/* edits.h: turns the JSON that a client sends for a tag into an edit of it. */
#pragma once
#include "server/api/request.h"

/* Takes null (remove), a value, an array, or {"add", "remove"}, and checks the right to write.
 * The bytes of a binary value are stored through the change. The edit lives as long as its view. */
enum bq_status edit_from_json(struct request *request, struct change *change, const struct tag *tag,
                              const json_t *json, struct edit *out);

/* The same for each member of {path: value}. Two spellings of one path are an error. */
enum bq_status edits_from_json(struct request *request, struct change *change, const json_t *patch,
                               struct edit **out, size_t *count);
