/* history.c: the routes of an object's history, /v1/history/{id}. */
#include "base/json_text.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/history_page.h"
#include "server/formats/history_json.h"
#include "storage/expire.h"
#include "storage/object.h"
#include "storage/object_history.h"

static enum bq_status list_edits(struct history_page *page, object_number object,
                                 struct buffer *out)
{
    struct view *view = page->view;
    struct edit_reader reader;
    struct object_history *history;
    TRY(edit_reader_open(view, &reader));
    TRY(object_history_open(view, object, page->last.revision ? page->last.revision : UINT64_MAX,
                            page->last.path, &history));
    for (;;) {
        struct revision revision;
        const struct tag *tag;
        TRY(object_history_next(history, &revision, &tag));
        if (!tag || !history_page_takes(page))
            return BQ_OK;
        json_add_comma(out);
        buffer_add_char(out, '{');
        json_add_revision(out, &revision);
        TRY(json_add_edit(out, &reader, revision.number, tag, object));
        buffer_add_char(out, '}');
        page->last = (struct history_place){revision.number, tag->path};
    }
}

/* An id that was never seen has an empty history, like one whose edits are hidden or expired. */
enum bq_status handle_history_get(struct request *request, struct view *view)
{
    struct slice id = request->path[0];
    struct history_page page;
    object_number object;
    TRY(id_check(id, &request->err));
    TRY(history_page_open(request, view, id, &page));
    TRY(object_find(view, id, &object));
    buffer_add(&request->reply.body, S("{\"history\":["));
    TRY(list_edits(&page, object, &request->reply.body));
    return history_page_close(&page);
}

enum bq_status handle_history_purge(struct request *request, struct change *change)
{
    uint64_t edits;
    TRY(id_check(request->path[0], &request->err));
    deadline_start(&request->deadline, 0); /* There is no smaller request to make instead. */
    TRY(history_purge(change, request->path[0], &edits));
    buffer_printf(&request->reply.body, "{\"purged\":%ju,\"revision\":%ju}\n", (uintmax_t)edits,
                  (uintmax_t)view_revision(change_view(change)));
    return BQ_OK;
}
