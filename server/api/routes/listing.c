#include "server/api/routes/listing.h"

#include "base/json_text.h"
#include "base/unicode.h"
#include "server/api/routes/resource.h"

enum { MAX_LIMIT = 100000 };

enum bq_status request_name(struct request *request, const char *parameter, struct slice *out)
{
    *out = request_parameter(request, parameter);
    if (!out->size || !utf8_is_valid(*out)) /* What cannot be a name matches none. */
        return BQ_OK;
    struct buffer normal = {0};
    unicode_nfc(&normal, *out);
    *out = buffer_slice(&normal);
    bool kept = !normal.failed && arena_keep(&request->arena, out);
    buffer_free(&normal);
    return kept ? BQ_OK : fail_no_memory(&request->err);
}

enum bq_status listing_open(struct request *request, const char *name, struct listing *out)
{
    uint64_t limit = SIZE_MAX - 1;
    *out = (struct listing){request};
    TRY(request_number(request, "limit", MAX_LIMIT, &limit));
    TRY(request_name(request, "after", &out->range.after));
    TRY(request_name(request, "prefix", &out->range.prefix));
    if (out->range.prefix.size > NAME_PREFIX_MAX_BYTES) {
        error_set(&request->err, BQ_INVALID_REQUEST, "The parameter \"prefix\" is too long.");
        return error_hint(&request->err, "Shorten it to %d bytes or fewer.", NAME_PREFIX_MAX_BYTES);
    }
    out->range.limit = (size_t)limit + 1;
    out->is_paged = limit <= MAX_LIMIT || out->range.after.data || out->range.prefix.data;
    out->last = out->range.after;
    buffer_printf(&request->reply.body, "{\"%s\":[", name);
    return BQ_OK;
}

bool listing_takes(struct listing *listing, struct slice name)
{
    listing->more = ++listing->taken == listing->range.limit;
    if (!listing->more)
        listing->last = name;
    return !listing->more;
}

enum bq_status listing_close(struct listing *listing)
{
    struct buffer *out = &listing->request->reply.body;
    buffer_add(out, listing->is_paged ? S("],\"next\":") : S("]"));
    if (listing->more)
        json_add_string(out, listing->last);
    else if (listing->is_paged)
        buffer_add(out, S("null"));
    return resource_reply_end(listing->request, S("}"));
}
