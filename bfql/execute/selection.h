/* selection.h: which tags a reply shows: paths, a whole namespace, everybody's of one name, or all.
 * It lives as long as its view. */
#pragma once
#include "storage/object.h"

struct selection;

/* Resolves patterns; `patterns` is NULL for all tags. Fails with BQ_UNKNOWN_TAG. */
enum bq_status selection_open(struct view *view, const struct slice *patterns, size_t count,
                              struct selection **out);

/* The tags to try on this object, in the order to show them. It may lack some of them. The list
 * lasts until the next call, or the next object_tags. */
enum bq_status selection_for_object(struct selection *selection, object_number object,
                                    struct tag_list *out);

bool selection_includes(const struct selection *selection, const struct tag *tag);

/* Whether it names a few tags, each by its path. If not, the list comes out empty. */
bool selection_is_short(const struct selection *selection, struct tag_list *out);

/* To be called before each object of a list is shown, with those that are left, that one first.
 * It only saves time. */
enum bq_status selection_read_ahead(struct selection *selection, const object_number *objects,
                                    size_t count);

/* Every tag that it can show, in that order: the columns of a table. */
enum bq_status selection_columns(struct selection *selection, struct tag_list *out);
