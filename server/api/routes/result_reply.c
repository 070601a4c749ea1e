#include "server/api/routes/result_reply.h"

#include "server/formats/fields.h"

enum { DEFAULT_LIMIT = 100, WHOLE_PAGE_BYTES = 4 << 20 };

enum bq_status result_style_read(struct request *request, struct result_style *out)
{
    struct slice name = {0};
    *out = (struct result_style){&formats[FORMAT_ID_JSON], {.guard = true}};
    TRY(field_string(request->json, "format", &name, &request->err));
    TRY(request_format(request, name, false, &out->format));
    out->default_limit = out->format->rows->has_summary ? DEFAULT_LIMIT : NO_LIMIT;
    return field_boolean(request->json, "guard", &out->options.guard, &request->err);
}

enum bq_status result_style_need_summary(const struct result_style *style, struct error *err)
{
    if (style->format->rows->has_summary)
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "The format %s has no room for facets or explain.",
              style->format->name);
    return error_hint(err, "Ask for them in a request of their own, as json.");
}

/* For a format that has no room for the summary in its body. */
static void add_summary_headers(struct reply *reply, const struct result_summary *summary)
{
    reply_header(reply, "Buffquill-Revision", "%ju", (uintmax_t)summary->revision);
    if (summary->has_count)
        reply_header(reply, "Buffquill-Count", "%ju", (uintmax_t)summary->count);
    if (summary->tableql)
        reply_header(reply, "Buffquill-Warnings", "%zu",
                     WARNINGS_KEPT - summary->tableql->warnings.room);
    if (summary->next.size)
        reply_add_header(reply, S("Buffquill-Next"), summary->next);
}

/* A page of JSON is sent whole, with its length, unless it is very large. */
static enum bq_status send_page(struct reply *reply, struct rows_writer *writer)
{
    bool finished;
    TRY(rows_writer_write(writer, &reply->body, WHOLE_PAGE_BYTES, &finished));
    if (!finished)
        reply->stream = (struct stream){rows_writer_produce, writer, -1};
    return BQ_OK;
}

enum bq_status reply_with_result(struct reply *reply, struct view *view,
                                 const struct result_style *style, struct result *result)
{
    struct rows_writer *writer;
    TRY(rows_writer_open(view, style->format->rows, style->options, result, &writer));
    if (style->format->rows->has_summary)
        return send_page(reply, writer);
    add_summary_headers(reply, &result->summary);
    return reply_start_stream(reply, (struct stream){rows_writer_produce, writer, -1});
}
