/* changes.c: the edits of one change, /v1/changes/{revision}. */
#include "base/json_text.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/history_page.h"
#include "server/formats/history_json.h"
#include "storage/object.h"

struct edit_list {
    struct history_page page;
    struct edit_reader reader;
    uint64_t revision;
    object_number last_object; /* That of the page's cursor. */
};

static enum bq_status add_edit(struct edit_list *list, const struct tag *tag, object_number object)
{
    struct history_page *page = &list->page;
    struct buffer *out = &page->request->reply.body;
    struct slice id;
    TRY(object_id(page->view, object, &id));
    json_add_comma(out);
    buffer_add(out, S("{\"id\":"));
    json_add_string(out, id);
    TRY(json_add_edit(out, &list->reader, list->revision, tag, object));
    buffer_add_char(out, '}');
    page->last = (struct history_place){list->revision, tag->path};
    list->last_object = object;
    return view_check_deadline(page->view);
}

static enum bq_status list_edits_of_tag(struct edit_list *list, const struct tag *tag,
                                        object_number from)
{
    struct touched touched;
    for (zone_number zone = zone_of(from);; zone = touched.zone + 1) {
        TRY(history_seek_touched(list->page.view, list->revision, tag->number, zone, &touched));
        if (touched.tag != tag)
            return BQ_OK;
        FOR_EACH_OFFSET (offset, &touched.objects) {
            object_number object = zone_start(touched.zone) + offset;
            if (object < from)
                continue;
            if (!history_page_takes(&list->page))
                return BQ_OK;
            TRY(add_edit(list, tag, object));
        }
    }
}

/* By path, and under each tag in the default order of objects. */
static enum bq_status list_edits(struct edit_list *list, struct tag_list tags)
{
    struct history_page *page = &list->page;
    if (page->last.revision) {
        TRY(object_find(page->view, page->last.id, &list->last_object));
        if (page->last.revision != list->revision || list->last_object == NO_OBJECT)
            return history_page_refuse_cursor(page);
    }
    for (size_t i = 0; i < tags.count && !page->more; i++) {
        int order = slice_compare(tags.items[i]->path, page->last.path);
        if (order >= 0)
            TRY(list_edits_of_tag(list, tags.items[i], order ? 0 : list->last_object + 1));
    }
    return page->last.revision ? object_id(page->view, list->last_object, &page->last.id) : BQ_OK;
}

enum bq_status handle_change_get(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct edit_list list = {0};
    struct revision revision;
    struct summary summary;
    TRY(revision_in_path(request, view, &list.revision));
    TRY(history_page_open(request, view, S("\tedits"), &list.page));
    TRY(history_find(view, list.revision, &revision));
    TRY(history_summarize(view, list.revision, view_arena(view), &summary));
    TRY(edit_reader_open(view, &list.reader));
    buffer_add_char(out, '{');
    json_add_revision(out, &revision);
    json_add_summary(out, &summary);
    buffer_add(out, S(",\"edits\":["));
    TRY(list_edits(&list, summary.tags));
    return history_page_close(&list.page);
}
