#include "bfql/statement/rows.h"

#include "storage/object.h"

/* A target without readable values does not exist, and shows its id alone. */
static enum bq_status skip_fields_if_absent(struct row_source *source)
{
    struct shape *shape = source->shape;
    struct tag_list tags;
    TRY(object_tags(shape->view, *source->page.objects, &tags));
    if (!tags.count) {
        source->computed_sent = shape->computed.count;
        source->nested_sent = shape->nested_count;
    }
    return BQ_OK;
}

static enum bq_status begin_row(struct row_source *source, struct row_sink *sink)
{
    struct shape *shape = source->shape;
    const struct page *page = &source->page;
    struct value id;
    if (shape->computed.count && !source->computed_ahead)
        TRY(computed_run(&shape->computed, page->objects, page->count, &source->computed_ahead));
    TRY(selection_read_ahead(shape->selection, page->objects, page->count));
    TRY(object_id(shape->view, *page->objects, &id.text));
    TRY(sink->add_field(sink, &id_tag, (struct values){&id, 1}));
    source->in_row = true;
    source->computed_sent = source->nested_sent = 0;
    if (source->are_targets && (shape->computed.count || shape->nested_count))
        TRY(skip_fields_if_absent(source));
    return sink->wants_all_columns
               ? selection_columns(shape->selection, &source->tags)
               : selection_for_object(shape->selection, *page->objects, &source->tags);
}

static enum bq_status send_values(struct row_sink *sink, const struct tag *field,
                                  struct values values)
{
    return values.count || sink->wants_all_columns ? sink->add_field(sink, field, values) : BQ_OK;
}

static enum bq_status send_nested(struct row_sink *sink, struct nested *nested,
                                  object_number object)
{
    struct row_source objects = {&nested->shape, .are_targets = !nested->expansion.is_backwards};
    bool has_links;
    TRY(expansion_find(&nested->expansion, object, &objects.page, &has_links));
    return has_links ? sink->add_objects(sink, &nested->expansion.field, &objects)
                     : send_values(sink, &nested->expansion.field, (struct values){0});
}

/* Sends what is left of the row after its id. The tags go first, since their list would not last
 * through an expansion. */
static enum bq_status send_fields(struct row_source *source, struct row_sink *sink)
{
    struct shape *shape = source->shape;
    object_number object = *source->page.objects;
    struct values values;
    for (; source->tags.count && !sink->is_full; source->tags.items++, source->tags.count--) {
        const struct tag *tag = *source->tags.items;
        if (shape->nested_count && shape_expands(shape, tag))
            continue;
        TRY(object_values(shape->view, tag, object, &values));
        TRY(send_values(sink, tag, values));
    }
    for (size_t *i = &source->computed_sent; *i < shape->computed.count && !sink->is_full; ++*i) {
        TRY(computed_values(&shape->computed, *i, object, &values));
        TRY(send_values(sink, &shape->computed.fields[*i].field, values));
    }
    for (size_t *i = &source->nested_sent; *i < shape->nested_count && !sink->is_full; ++*i)
        TRY(send_nested(sink, &shape->nested[*i], object));
    return BQ_OK;
}

enum bq_status rows_send(struct row_source *source, struct row_sink *sink)
{
    struct page *page = &source->page;
    while (page->count && !sink->is_full) {
        if (!source->in_row)
            TRY(begin_row(source, sink));
        TRY(send_fields(source, sink));
        if (sink->is_full)
            break;
        sink->end_row(sink);
        source->in_row = false;
        source->computed_ahead -= source->computed_ahead > 0;
        page->objects++;
        page->count--;
    }
    return BQ_OK;
}
