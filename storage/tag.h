/* tag.h: the only way to get a tag, and so the place where the right to read is checked.
 * A tag that the caller may not read is, to every function here, one that does not exist.
 * Tags and their texts live as long as the view, writes or no writes. */
#pragma once
#include "storage/model/tag_shape.h"
#include "storage/name_range.h"
#include "storage/view.h"

struct change;

/* Takes any bytes as the path. Fails with BQ_UNKNOWN_TAG, and hints at a near one. */
enum bq_status tag_find(struct view *view, struct slice path, const struct tag **out);

/* These two give NULL, and no error, where there is no such tag. */
enum bq_status tag_lookup(struct view *view, struct slice path, const struct tag **out);
enum bq_status tag_by_number(struct view *view, tag_number number, const struct tag **out);

/* Spells `namespace/name` from any bytes, in the view's arena. */
enum bq_status tag_path_join(struct view *view, struct slice namespace_name, struct slice name,
                             struct slice *out);

/* The tags of one namespace, or of all if its name is empty. */
enum bq_status tag_list(struct view *view, struct slice namespace_name, struct tag_list *out);

/* A range of those, by path. Paths that are too long for a key (record.h) and start alike come in
 * a fixed order of their own, unless the range starts at the first and is not cut short. */
enum bq_status tag_list_range(struct view *view, struct slice namespace_name,
                              struct name_range range, struct tag_list *out);

/* The tags that have this name, in whichever namespace. The name is as tag_name_normalize gives. */
enum bq_status tag_list_named(struct view *view, struct slice name, struct tag_list *out);

/* Spells any bytes as a tag of that name would be spelt. It lives as long as `text` and the view.
 */
enum bq_status tag_name_normalize(struct view *view, struct slice text, struct slice *out);

void tag_list_sort(struct tag_list list);

/* Fails with BQ_FORBIDDEN unless the caller may set and remove the tag's values. */
enum bq_status tag_check_write(struct view *view, const struct tag *tag);
enum bq_status tag_may_write(struct view *view, const struct tag *tag, bool *out);
