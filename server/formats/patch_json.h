/* patch_json.h: reads what a client sends for tags into a patch. The view says what type each tag
 * has, and whether the caller may write it. */
#pragma once
#include <jansson.h>

#include "bfql/statement/patch.h"

struct patch_reader {
    struct view *view;
    struct arena *arena; /* What comes out lives here or in the JSON, and so outlasts the view. */
    uint64_t max_binary_bytes;
};

/* Takes null (remove), a value, an array, or {"add", "remove"}. */
enum bq_status assignment_from_json(const struct patch_reader *reader, const struct tag *tag,
                                    const json_t *json, struct assignment *out);

/* The same for each member of {path: value}. Two spellings of one path are an error. */
enum bq_status patch_from_json(const struct patch_reader *reader, const json_t *patch,
                               struct patch *out);
