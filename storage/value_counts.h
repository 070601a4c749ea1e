/* value_counts.h: visits many objects' values under a tag, a block at a time, for callers that only
 * count values. It does not say which object has which value. */
#pragma once
#include "storage/tag.h"

/* Equal values may come in one visit or in several. A link comes as its target's number, in
 * `integer`. A text lasts only for the visit. */
typedef enum bq_status value_counts_visitor(void *context, struct value value, uint32_t times);

enum bq_status value_counts_visit(struct view *view, const struct tag *tag, zone_number zone,
                                  const struct zone_set *objects, value_counts_visitor *visit,
                                  void *context);
