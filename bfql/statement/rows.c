#include "bfql/statement/rows.h"

#include "storage/object.h"

static enum bq_status begin_row(struct row_source *source, struct row_sink *sink)
{
    const struct page *page = &source->page;
    struct value id;
    TRY(selection_read_ahead(source->selection, page->objects, page->count));
    TRY(object_id(source->view, *page->objects, &id.text));
    TRY(sink->add_field(sink, &id_tag, (struct values){&id, 1}));
    source->in_row = true;
    return sink->wants_all_columns
               ? selection_columns(source->selection, &source->tags)
               : selection_for_object(source->selection, *page->objects, &source->tags);
}

enum bq_status rows_send(struct row_source *source, struct row_sink *sink)
{
    struct page *page = &source->page;
    while (page->count && !sink->is_full) {
        if (!source->in_row)
            TRY(begin_row(source, sink));
        for (; source->tags.count && !sink->is_full; source->tags.items++, source->tags.count--) {
            const struct tag *tag = *source->tags.items;
            struct values values;
            TRY(object_values(source->view, tag, *page->objects, &values));
            if (values.count || sink->wants_all_columns)
                TRY(sink->add_field(sink, tag, values));
        }
        if (sink->is_full)
            break;
        sink->end_row(sink);
        source->in_row = false;
        page->objects++;
        page->count--;
    }
    return BQ_OK;
}
