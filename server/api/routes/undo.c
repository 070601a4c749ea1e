/* undo.c: /v1/changes/{revision}/undo. */
#include "storage/undo.h"

#include "base/json_text.h"
#include "server/api/etag.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/history_page.h"
#include "server/formats/fields.h"
#include "server/formats/problem.h"
#include "storage/object.h"
#include "storage/past.h"

/* The usual hint misleads when every named value is again what the revision replaced. */
static enum bq_status hint_if_undone(struct view *view, uint64_t revision,
                                     const struct undo_report *report)
{
    struct past *past;
    TRY(past_open(view, &past));
    for (size_t i = 0; i < report->conflict_count && i < UNDO_NAMED_CONFLICTS; i++) {
        const struct conflict *conflict = &report->conflicts[i];
        struct values values;
        struct etag before = {0}, now = {0};
        TRY(past_values(past, revision - 1, conflict->tag, conflict->object, &values));
        etag_add(&before, conflict->tag, values);
        TRY(object_values(view, conflict->tag, conflict->object, &values));
        etag_add(&now, conflict->tag, values);
        if (before.digest != now.digest)
            return BQ_OK;
    }
    error_hint(view_error(view),
               "The values named are back as they were before revision %ju, so it may be undone "
               "already. To redo it, undo its undo; force=true undoes whatever is left.",
               (uintmax_t)revision);
    return BQ_OK;
}

/* A problem with fields of its own has to be an ordinary reply. Nothing has been written. */
static enum bq_status reply_conflicts(struct request *request, struct view *view,
                                      const struct undo_report *report)
{
    struct reply *reply = &request->reply;
    struct buffer *out = &reply->body;
    reply->status = problem_http_status(BQ_CONFLICT);
    reply->content_type = PROBLEM_CONTENT_TYPE;
    problem_write(out, reply->status, &request->err);
    TRY(buffer_check(out, &request->err));
    out->size -= S("}\n").size;
    buffer_printf(out, ",\"conflict_count\":%ju,\"conflicts\":[",
                  (uintmax_t)report->conflict_count);
    for (size_t i = 0; i < report->conflict_count && i < UNDO_NAMED_CONFLICTS; i++) {
        struct slice id;
        TRY(object_id(view, report->conflicts[i].object, &id));
        json_add_comma(out);
        buffer_add(out, S("{\"id\":"));
        json_add_string(out, id);
        json_add_key(out, S("tag"));
        json_add_string(out, report->conflicts[i].tag->path);
        buffer_add_char(out, '}');
    }
    buffer_add(out, S("]}\n"));
    return BQ_OK;
}

enum bq_status handle_undo(struct request *request, struct change *change)
{
    struct view *view = change_view(change);
    uint64_t revision;
    bool force;
    TRY(revision_in_path(request, view, &revision));
    TRY(request_flag(request, "force", &force));
    TRY(fields_only(request->json, "force", &request->err));
    TRY(field_boolean(request->json, "force", &force, &request->err));

    /* An import has no time limit, so neither can its undoing. */
    deadline_start(&request->deadline, 0);
    struct undo_report report;
    enum bq_status status = change_undo(change, revision, force, &report);
    if (status == BQ_CONFLICT && report.conflict_count) {
        TRY(hint_if_undone(view, revision, &report));
        return reply_conflicts(request, view, &report);
    }
    TRY(status);
    buffer_printf(&request->reply.body,
                  "{\"undone\":%ju,\"changed\":%ju,\"skipped\":%ju,\"revision\":%ju}\n",
                  (uintmax_t)revision, (uintmax_t)report.changed, (uintmax_t)report.skipped,
                  (uintmax_t)view_revision(view));
    return BQ_OK;
}
