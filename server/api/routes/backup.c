/* backup.c: GET /v1/backup. */
#include "storage/backup.h"
#include "server/api/routes/handlers.h"

static enum bq_status produce(void *backup, struct buffer *out, bool *finished)
{
    return backup_continue(backup, out, finished);
}

enum bq_status handle_backup(struct request *request, struct view *view)
{
    struct reply *reply = &request->reply;
    struct backup *backup;
    TRY(backup_begin(view, &backup));
    reply->content_type = "application/octet-stream";
    reply_add_revision(reply, view);
    reply_header(reply, "Content-Disposition", "attachment; filename=\"buffquill-%ju.backup\"",
                 (uintmax_t)view_revision(view));
    reply->stream = (struct stream){produce, backup, -1};
    return BQ_OK;
}
