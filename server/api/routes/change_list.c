/* change_list.c: the list of changes, /v1/changes, and its filters. */
#include "base/json_text.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/history_page.h"
#include "server/api/routes/listing.h"
#include "server/api/routes/query_fields.h"
#include "server/formats/history_json.h"
#include "storage/change_search.h"
#include "storage/object.h"

struct change_list {
    struct history_page page;
    struct change_conditions conditions;
    struct schema_history *schema; /* NULL without schema=true. */
    struct arena scratch;
};

/* The last revision up to `to`; or, for `from`, the last before it. It is left alone if the
 * parameter is absent. */
static enum bq_status read_bound(struct history_page *page, const char *name, bool before,
                                 uint64_t *out)
{
    struct slice text = request_parameter(page->request, name);
    struct moment moment;
    if (!text.data)
        return BQ_OK;
    TRY(moment_parse(text, name, &moment, &page->request->err));
    int64_t last = moment.number - before;
    *out = last < 0 ? 0 : (uint64_t)last;
    return moment.is_time ? history_last_until(page->view, last, out) : BQ_OK;
}

/* `since` and a cursor promise all that followed them, so they fail once some of that has expired.
 * `from` and `to` only choose among what is kept. */
static enum bq_status read_range(struct change_list *list)
{
    struct history_page *page = &list->page;
    struct change_conditions *wanted = &list->conditions;
    uint64_t latest = view_revision(page->view), last = page->last.revision, before_from = 0;
    wanted->after = history_horizon(page->view);
    TRY(request_number(page->request, "since", INT64_MAX, &wanted->after));
    if (last && !wanted->newest_first)
        wanted->after = last;
    TRY(history_check(page->view, wanted->after));

    wanted->until = latest;
    TRY(read_bound(page, "from", true, &before_from));
    TRY(read_bound(page, "to", false, &wanted->until));
    if (before_from > wanted->after)
        wanted->after = before_from < latest ? before_from : latest;
    if (last && wanted->newest_first && last <= wanted->until)
        wanted->until = last - 1;
    if (wanted->until > latest)
        wanted->until = latest;
    return BQ_OK;
}

static enum bq_status read_list(struct request *request, struct view *view,
                                struct change_list *list)
{
    struct change_conditions *wanted = &list->conditions;
    TRY(request_flag(request, "newest_first", &wanted->newest_first));
    TRY(history_page_open(request, view, wanted->newest_first ? S("\tback") : S("\tforth"),
                          &list->page));
    TRY(read_range(list));
    TRY(request_name(request, "user", &wanted->user));
    TRY(request_name(request, "tag", &wanted->path));
    struct slice id = request_parameter(request, "id");
    wanted->has_object = id.data != NULL;
    if (wanted->has_object) {
        TRY(id_check(id, &request->err));
        TRY(object_find(view, id, &wanted->object));
    }
    TRY(request_flag(request, "schema", &wanted->with_schema));
    return wanted->with_schema ? schema_history_open(view, &list->schema) : BQ_OK;
}

static bool defines_tag(struct schema_edits edits, struct slice path)
{
    for (size_t i = 0; i < edits.count; i++)
        if (edits.items[i].subject == SUBJECT_TAG && slice_equal(edits.items[i].name, path))
            return true;
    return false;
}

/* Adds the change to the page, unless the caller may see nothing of it or the page is full. */
static enum bq_status offer_change(struct change_list *list, const struct revision *revision,
                                   bool edits_tag, struct buffer *out)
{
    struct schema_edits schema = {0};
    struct summary summary;
    if (list->schema)
        TRY(schema_history_read(list->schema, revision->number, &schema));
    if (!edits_tag && !defines_tag(schema, list->conditions.path))
        return BQ_OK;
    arena_reset(&list->scratch);
    TRY(history_summarize(list->page.view, revision->number, &list->scratch, &summary));
    if ((!summary.objects && !schema.count) || !history_page_takes(&list->page))
        return BQ_OK;
    json_add_comma(out);
    buffer_add_char(out, '{');
    json_add_revision(out, revision);
    json_add_summary(out, &summary);
    if (list->schema)
        json_add_schema_edits(out, schema);
    buffer_add_char(out, '}');
    list->page.last.revision = revision->number;
    return BQ_OK;
}

static enum bq_status list_changes(struct change_list *list, struct buffer *out)
{
    struct change_search *search;
    TRY(change_search_open(list->page.view, &list->conditions, &search));
    while (!list->page.more) {
        struct revision revision;
        bool edits_tag;
        TRY(change_search_next(search, &revision, &edits_tag));
        if (!revision.number)
            break;
        TRY(offer_change(list, &revision, edits_tag, out));
    }
    return BQ_OK;
}

enum bq_status handle_change_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct change_list list = {0};
    TRY(read_list(request, view, &list));
    buffer_printf(out, "{\"revision\":%ju,\"horizon\":%ju,\"changes\":[",
                  (uintmax_t)view_revision(view), (uintmax_t)history_horizon(view));
    enum bq_status status = list_changes(&list, out);
    arena_free(&list.scratch);
    return status == BQ_OK ? history_page_close(&list.page) : status;
}
