/* result_reply.h: answers with a statement's result, in the format that the request asks for. */
#pragma once
#include "server/api/request.h"
#include "server/formats/format.h"

struct result_style {
    const struct format *format;
    struct row_options options;
    int64_t default_limit;
};

/* Reads the fields format and guard, and the Accept header. */
enum bq_status result_style_read(struct request *request, struct result_style *out);

/* For a request that asks for facets or explain: refuses a format that has no room for them. */
enum bq_status result_style_need_summary(const struct result_style *style, struct error *err);

enum bq_status reply_with_result(struct reply *reply, struct view *view,
                                 const struct result_style *style, struct result *result);
