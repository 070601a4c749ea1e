#include "bfql/graph/statements.h"

#include <assert.h>
#include <sodium.h>
#include <stdlib.h>

#include "base/sort.h"
#include "bfql/graph/graph_state.h"
#include "bfql/graph/subjects.h"
#include "storage/blob.h"
#include "storage/object.h"

enum {
    FEW_TAGS = 8, /* Trying this many on an object is no slower than asking the directory. */
    STEPS_BETWEEN_CHECKS = 256,
};

/* A cursor copies the values that it reads, because the view reuses that memory when another cursor
 * reads. */
struct statements {
    struct graph *graph;
    struct subjects subjects;
    bool any_tag;
    struct buffer wanted_tags; /* Else their numbers, as ascending uint64_t. */

    struct statement at;
    bool may_repeat;  /* The tag at hand could make one statement twice. */
    bool binary_left; /* The object's text has not been read. */
    struct buffer tags, values;
    size_t next_tag, next_value, steps;
    struct intern seen; /* The subject's statements so far, of those that may repeat. */
    struct buffer id, subject, texts, object, key;
};

enum bq_status statements_open(struct graph *graph, struct statements **out)
{
    *out = calloc(1, sizeof **out);
    if (!*out)
        return fail_no_memory(view_error(graph->view));
    (*out)->graph = (*out)->subjects.graph = graph;
    return BQ_OK;
}

void statements_close(struct statements *cursor)
{
    if (!cursor)
        return;
    struct buffer *buffers[] = {&cursor->wanted_tags, &cursor->tags,    &cursor->values,
                                &cursor->id,          &cursor->subject, &cursor->texts,
                                &cursor->object,      &cursor->key};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    subjects_free(&cursor->subjects);
    intern_free(&cursor->seen);
    free(cursor);
}

static struct error *error_of(const struct statements *cursor)
{
    return view_error(cursor->graph->view);
}

static enum bq_status count_step(struct statements *cursor)
{
    return ++cursor->steps % STEPS_BETWEEN_CHECKS ? BQ_OK
                                                  : view_check_deadline(cursor->graph->view);
}

enum bq_status statements_cover(struct statements *cursor, const struct pattern *patterns,
                                size_t count)
{
    subjects_clear(&cursor->subjects);
    cursor->any_tag = false;
    cursor->wanted_tags.size = cursor->tags.size = cursor->values.size = 0;
    for (size_t i = 0; i < count; i++) {
        struct tag_list tags = {0};
        TRY(count_step(cursor));
        if (patterns[i].predicate)
            TRY(graph_tags_of(cursor->graph, patterns[i].predicate, &tags));
        else
            cursor->any_tag = true;
        for (size_t j = 0; j < tags.count; j++)
            buffer_append(&cursor->wanted_tags, &(uint64_t){tags.items[j]->number},
                          sizeof(uint64_t));
        TRY(subjects_add(&cursor->subjects, patterns[i], tags));
    }
    return sort_distinct(&cursor->wanted_tags, 0, error_of(cursor));
}

static enum bq_status list_tags(struct statements *cursor)
{
    struct view *view = cursor->graph->view;
    const uint64_t *wanted = BUFFER_ITEMS(&cursor->wanted_tags, uint64_t);
    size_t count = BUFFER_COUNT(&cursor->wanted_tags, uint64_t);
    const struct tag *few[FEW_TAGS];
    struct tag_list tags = {few, count};
    if (cursor->any_tag || count > FEW_TAGS)
        TRY(object_tags(view, cursor->at.source, &tags));
    else
        for (size_t i = 0; i < count; i++)
            TRY(tag_by_number(view, (tag_number)wanted[i], &few[i]));
    if (tags.items == few)
        tag_list_sort(tags);

    cursor->tags.size = cursor->next_tag = 0;
    for (size_t i = 0; i < tags.count; i++)
        if (cursor->any_tag || numbers_have(wanted, count, tags.items[i]->number))
            buffer_append(&cursor->tags, &tags.items[i], sizeof(const struct tag *));
    return buffer_check(&cursor->tags, error_of(cursor));
}

static enum bq_status name_subject(struct statements *cursor)
{
    struct slice id;
    TRY(object_id(cursor->graph->view, cursor->at.source, &id));
    cursor->id.size = 0;
    buffer_add(&cursor->id, id);
    TRY(buffer_check(&cursor->id, error_of(cursor)));
    cursor->at.subject = term_of_id(buffer_slice(&cursor->id), &cursor->subject);
    return buffer_check(&cursor->subject, error_of(cursor));
}

static enum bq_status copy_values(struct statements *cursor, struct values values)
{
    cursor->values.size = cursor->texts.size = cursor->next_value = 0;
    buffer_append(&cursor->values, values.items, values.count * sizeof *values.items);
    TRY(buffer_check(&cursor->values, error_of(cursor)));
    if (!type_holds_text(cursor->at.tag->type))
        return BQ_OK;
    for (size_t i = 0; i < values.count; i++)
        buffer_add(&cursor->texts, values.items[i].text);
    TRY(buffer_check(&cursor->texts, error_of(cursor)));
    for (size_t i = 0, used = 0; i < values.count; used += values.items[i++].text.size)
        BUFFER_ITEMS(&cursor->values, struct value)[i].text.data = cursor->texts.data + used;
    return BQ_OK;
}

static enum bq_status read_tag(struct statements *cursor, const struct tag *tag)
{
    struct values values;
    const struct predicate *predicate;
    TRY(object_values(cursor->graph->view, tag, cursor->at.source, &values));
    if (!values.count)
        return BQ_OK;
    cursor->at.tag = tag;
    TRY(copy_values(cursor, values));
    TRY(graph_predicate(cursor->graph, tag, &predicate));
    cursor->at.predicate = predicate->term;
    cursor->may_repeat = predicate->shared || (tag->type == TYPE_POINTER && values.count > 1);
    return cursor->at.subject.kind == TERM_DEFAULT_GRAPH ? name_subject(cursor) : BQ_OK;
}

enum bq_status binary_add_base64(struct view *view, const struct binary *binary, uint64_t offset,
                                 size_t size, struct buffer *out)
{
    assert(offset % 3 == 0);
    struct buffer bytes = {0};
    size_t room = sodium_base64_encoded_len(size, sodium_base64_VARIANT_ORIGINAL);
    char *text = buffer_reserve(out, room);
    enum bq_status status = text ? BQ_OK : fail_no_memory(view_error(view));
    if (status == BQ_OK && size)
        status = blob_read(view, binary, offset, size, &bytes);
    if (status == BQ_OK && size) {
        sodium_bin2base64(text, room, BUFFER_ITEMS(&bytes, unsigned char), size,
                          sodium_base64_VARIANT_ORIGINAL);
        out->size += room - 1;
    }
    buffer_free(&bytes);
    return status;
}

enum bq_status statements_read_binary(struct statements *cursor)
{
    if (!cursor->binary_left)
        return BQ_OK;
    struct binary binary = binary_unpack(cursor->at.value);
    if (binary.size > BINARY_LITERAL_MAX_BYTES) {
        error_set(error_of(cursor), BQ_QUERY_TOO_COMPLEX,
                  "A value of %.*s is over the %d MiB that a graph query can look into.",
                  SLICE_ARGS(cursor->at.tag->path), BINARY_LITERAL_MAX_BYTES >> 20);
        return error_hint(error_of(cursor), "Name the predicates that you want.");
    }
    cursor->object.size = 0;
    TRY(view_check_deadline(cursor->graph->view));
    TRY(binary_add_base64(cursor->graph->view, &binary, 0, binary.size, &cursor->object));
    cursor->at.object.text = buffer_slice(&cursor->object);
    cursor->binary_left = false;
    return BQ_OK;
}

static enum bq_status is_new(struct statements *cursor, bool *out)
{
    const struct statement *at = &cursor->at;
    TRY(statements_read_binary(cursor));
    cursor->key.size = 0;
    term_print(&cursor->key, &at->predicate);
    term_print(&cursor->key, &at->graph);
    buffer_add_char(&cursor->key, ' ');
    term_print(&cursor->key, &at->object);
    if (cursor->key.failed || !intern_add(&cursor->seen, buffer_slice(&cursor->key), out))
        return fail_no_memory(error_of(cursor));
    return BQ_OK;
}

static enum bq_status take_value(struct statements *cursor, struct value value, bool *wanted)
{
    struct statement *at = &cursor->at;
    enum value_type type = at->tag->type;
    at->value = value;
    at->graph = (struct term){0};
    cursor->binary_left = type == TYPE_BINARY;
    if (type == TYPE_BINARY)
        at->object = (struct term){TERM_LITERAL, .datatype = type_datatype(type)};
    else if (type == TYPE_TERM)
        at->object = term_unpack(value, &at->graph);
    else
        at->object = term_of_value(type, value, &cursor->object);
    TRY(buffer_check(&cursor->object, error_of(cursor)));

    *wanted = true;
    return cursor->may_repeat ? is_new(cursor, wanted) : BQ_OK;
}

enum bq_status statements_next(struct statements *cursor, const struct statement **out)
{
    *out = NULL;
    for (bool found = false; !found;) {
        TRY(count_step(cursor));
        if (cursor->next_value < BUFFER_COUNT(&cursor->values, struct value)) {
            const struct value *values = BUFFER_ITEMS(&cursor->values, struct value);
            TRY(take_value(cursor, values[cursor->next_value++], &found));
        } else if (cursor->next_tag < BUFFER_COUNT(&cursor->tags, const struct tag *)) {
            const struct tag **tags = BUFFER_ITEMS(&cursor->tags, const struct tag *);
            TRY(read_tag(cursor, tags[cursor->next_tag++]));
        } else {
            cursor->at.subject.kind = TERM_DEFAULT_GRAPH;
            if (cursor->seen.count)
                intern_free(&cursor->seen);
            TRY(subjects_next(&cursor->subjects, &cursor->at.source));
            if (cursor->at.source == NO_OBJECT)
                return BQ_OK;
            TRY(list_tags(cursor));
        }
    }
    *out = &cursor->at;
    return BQ_OK;
}
