/* object.h: reads objects: their ids, which tags they carry, and their values. */
#pragma once
#include "storage/tag.h"

/* Gives NO_OBJECT for an id that the store has never seen. Having a number does not mean that the
 * object exists: it does so only while it has a tag that the caller may read. */
enum bq_status object_find(struct view *view, struct slice id, object_number *out);

/* The id lasts until the next call. */
enum bq_status object_id(struct view *view, object_number object, struct slice *out);

/* The readable tags that the object carries; none for NO_OBJECT. The list lasts until the next
 * call. */
enum bq_status object_tags(struct view *view, object_number object, struct tag_list *out);

/* The object's values under a tag, ascending; none for NO_OBJECT. They last until the next call
 * for that tag. Quickest when the objects come in ascending order. */
enum bq_status object_values(struct view *view, const struct tag *tag, object_number object,
                             struct values *out);

enum { READ_AHEAD_OBJECTS = 64 };

/* A hint that a tag's values (or, with id_tag, the ids) of at most READ_AHEAD_OBJECTS objects are
 * about to be read in this order. It changes no answer, but the reads become several times
 * faster. */
enum bq_status objects_read_ahead(struct view *view, const struct tag *tag,
                                  const object_number *objects, size_t count);

/* The same hint for one object's values under these tags. It takes memory until the view closes. */
enum bq_status object_read_ahead(struct view *view, object_number object, struct tag_list tags);

/* How many objects carry the tag. */
enum bq_status objects_with_tag(struct view *view, const struct tag *tag, uint64_t *out);
