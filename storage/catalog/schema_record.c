/* n[name]   -> [admins, text][description, text][iri, text]
 * t[number] -> [type, 1][flags, 1][path, text][writers, text][readers, text]
 *              [description, text][iri, text]
 * p[path]   -> [number, 4] */
#include "storage/catalog/schema_record.h"

#include "base/unicode.h"

enum { TAG_MANY = 1, TAG_PRIVATE = 2, TAG_DROPPED = 4, TAG_ALL_FLAGS = 7 };

_Static_assert(NAME_MAX_BYTES + 1 <= RECORD_KEY_PLAIN_BYTES, "a path's key shows its namespace");

static struct labels take_labels(struct record_reader *reader)
{
    struct labels labels;
    labels.description = record_take_text(reader);
    labels.iri = record_take_text(reader);
    return labels;
}

static void add_labels(struct buffer *bytes, const struct labels *labels)
{
    record_add_text(bytes, labels->description);
    record_add_text(bytes, labels->iri);
}

static enum bq_status copy_record(struct view *view, struct slice key, struct slice *out)
{
    TRY(catalog_get(view, key, out));
    return out->data ? record_keep(view, out) : BQ_OK;
}

enum bq_status namespace_record_read(struct view *view, struct slice bytes,
                                     struct namespace_record *out)
{
    *out = (struct namespace_record){.exists = bytes.data != NULL};
    if (!out->exists)
        return BQ_OK;
    struct record_reader reader = {.rest = bytes};
    out->admins = user_set_take(&reader);
    out->labels = take_labels(&reader);
    return record_finish(view, &reader);
}

enum bq_status namespace_record_get(struct view *view, struct slice name,
                                    struct namespace_record *out)
{
    struct record_key key;
    struct slice bytes;
    TRY(catalog_get(view, record_key_text(&key, RECORD_NAMESPACE, name), &bytes));
    return namespace_record_read(view, bytes, out);
}

enum bq_status namespace_record_copy(struct view *view, struct slice name,
                                     struct namespace_record *out)
{
    struct record_key key;
    struct slice bytes;
    TRY(copy_record(view, record_key_text(&key, RECORD_NAMESPACE, name), &bytes));
    return namespace_record_read(view, bytes, out);
}

enum bq_status namespace_record_put(struct change *change, struct slice name,
                                    const struct namespace_record *record)
{
    struct record_key key;
    struct buffer bytes = {0};
    record_add_text(&bytes, record->admins.numbers);
    add_labels(&bytes, &record->labels);
    return record_store(change, record_key_text(&key, RECORD_NAMESPACE, name), &bytes);
}

enum bq_status tag_record_read(struct view *view, tag_number number, struct slice bytes,
                               struct tag_record *out)
{
    *out = (struct tag_record){0};
    if (!bytes.data)
        return BQ_OK;
    struct record_reader reader = {.rest = bytes};
    uint8_t type = record_take_u8(&reader);
    uint8_t flags = record_take_u8(&reader);
    if (type >= TYPE_COUNT || flags > TAG_ALL_FLAGS)
        return record_fail_damaged(view);
    out->tag = (struct tag){.number = number,
                            .type = (enum value_type)type,
                            .many = flags & TAG_MANY,
                            .private = flags & TAG_PRIVATE,
                            .path = record_take_text(&reader)};
    out->dropped = flags & TAG_DROPPED;
    out->writers = user_set_take(&reader);
    out->readers = user_set_take(&reader);
    out->labels = take_labels(&reader);
    return record_finish(view, &reader);
}

enum bq_status tag_record_get(struct view *view, tag_number number, struct tag_record *out)
{
    struct record_key key;
    struct slice bytes;
    TRY(catalog_get(view, record_key_number(&key, RECORD_TAG, number), &bytes));
    return tag_record_read(view, number, bytes, out);
}

enum bq_status tag_record_copy(struct view *view, tag_number number, struct tag_record *out)
{
    struct record_key key;
    struct slice bytes;
    TRY(copy_record(view, record_key_number(&key, RECORD_TAG, number), &bytes));
    return tag_record_read(view, number, bytes, out);
}

enum bq_status tag_record_shape(struct view *view, tag_number number, struct tag *out)
{
    struct tag_record record;
    TRY(tag_record_get(view, number, &record));
    *out = (struct tag){.number = number, .type = record.tag.type};
    return record.tag.number ? BQ_OK : record_fail_damaged(view);
}

enum bq_status tag_record_put(struct change *change, const struct tag_record *record)
{
    const struct tag *tag = &record->tag;
    struct record_key key;
    struct buffer bytes = {0};
    record_add_u8(&bytes, (uint8_t)tag->type);
    record_add_u8(&bytes, (tag->many ? TAG_MANY : 0) | (tag->private ? TAG_PRIVATE : 0) |
                              (record->dropped ? TAG_DROPPED : 0));
    record_add_text(&bytes, tag->path);
    record_add_text(&bytes, record->writers.numbers);
    record_add_text(&bytes, record->readers.numbers);
    add_labels(&bytes, &record->labels);
    TRY(record_store(change, record_key_number(&key, RECORD_TAG, tag->number), &bytes));

    struct slice path_key = record_key_text(&key, RECORD_TAG_PATH, tag->path);
    return record->dropped ? catalog_delete(change, path_key)
                           : record_put_number(change, path_key, tag->number);
}

enum bq_status tag_record_number(struct view *view, struct slice path, tag_number *out)
{
    struct record_key key;
    return record_get_number(view, record_key_text(&key, RECORD_TAG_PATH, path), out);
}

struct slice tag_path_prefix(struct record_key *key, struct slice namespace_name)
{
    struct slice prefix =
        record_key_text(key, RECORD_TAG_PATH, slice_head(namespace_name, NAME_MAX_BYTES));
    if (namespace_name.size)
        key->bytes[prefix.size++] = '/';
    return prefix;
}
