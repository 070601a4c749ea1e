#include "server/api/etag.h"

#include <sodium.h>
#include <xxhash.h>

#include "base/bytes.h"

struct spelling {
    char text[sizeof "\"0123456789abcdef\""];
};

static struct slice spell(struct etag etag, struct spelling *room)
{
    unsigned char bytes[sizeof etag.digest];
    store_be64(bytes, etag.digest);
    sodium_bin2hex(room->text + 1, sizeof room->text - 1, bytes, sizeof bytes);
    room->text[0] = room->text[sizeof room->text - 2] = '"';
    return (struct slice){room->text, sizeof room->text - 1};
}

/* Each part is hashed on its own, so bytes that move from one to the next change the digest. */
static void mix(struct etag *etag, const void *part, size_t size)
{
    etag->digest = XXH3_64bits_withSeed(part, size, etag->digest);
}

void etag_add(struct etag *etag, const struct tag *tag, struct values values)
{
    if (!values.count)
        return;
    etag->exists = true;
    uint64_t shape[] = {tag->type, tag->many, values.count};
    mix(etag, tag->path.data, tag->path.size);
    mix(etag, shape, sizeof shape);
    bool is_text = type_holds_text(tag->type);
    for (const struct value *value = values.items; value < values.items + values.count; value++) {
        if (is_text)
            mix(etag, value->text.data, value->text.size);
        else
            mix(etag, &value->integer, sizeof value->integer); /* Or a float's bits. */
    }
}

void etag_send(struct reply *reply, struct etag etag)
{
    struct spelling room;
    if (etag.exists)
        reply_add_header(reply, S("ETag"), spell(etag, &room));
}

bool request_is_conditional(const struct request *request)
{
    return request_header(request, "If-Match").data ||
           request_header(request, "If-None-Match").data;
}

/* Whether a header's list names the resource as it is. Only If-None-Match takes a weak tag. */
static enum bq_status header_names(struct request *request, const char *header, struct slice list,
                                   bool takes_weak, struct etag current, bool *out)
{
    struct spelling room;
    struct slice wanted = spell(current, &room), item;
    *out = false;
    for (struct slice rest = list; rest.size;) {
        slice_split(rest, ',', &item, &rest);
        item = slice_trim(item);
        if (takes_weak && slice_starts_with(item, S("W/")))
            item = slice_after(item, 2);
        *out |= current.exists && (slice_equal(item, S("*")) || slice_equal(item, wanted));
    }
    if (slice_equal(list, S("*")) || (list.size && memchr(list.data, '"', list.size)))
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "The header %s names no ETag.", header);
    return error_hint(&request->err, "Give the ETag as it came, with its double quotes, or *.");
}

static enum bq_status check_if_match(struct request *request, struct etag current)
{
    struct slice list = request_header(request, "If-Match");
    bool named = true;
    if (list.data)
        TRY(header_names(request, "If-Match", list, false, current, &named));
    if (named)
        return BQ_OK;
    etag_send(&request->reply, current);
    error_set(&request->err, BQ_PRECONDITION_FAILED, "If-Match does not hold: %s.",
              current.exists ? "the ETag is now another" : "there is nothing at this URL");
    return error_hint(&request->err, "Read this URL again, and use the ETag of that reply.");
}

static enum bq_status is_named_by_if_none_match(struct request *request, struct etag current,
                                                bool *out)
{
    struct slice list = request_header(request, "If-None-Match");
    *out = false;
    return list.data ? header_names(request, "If-None-Match", list, true, current, out) : BQ_OK;
}

enum bq_status etag_check_write(struct request *request, struct etag current)
{
    bool named;
    TRY(check_if_match(request, current));
    TRY(is_named_by_if_none_match(request, current, &named));
    if (!named)
        return BQ_OK;
    etag_send(&request->reply, current);
    error_set(&request->err, BQ_PRECONDITION_FAILED,
              "If-None-Match does not hold: what it names exists.");
    return error_hint(&request->err, "To change what is there, leave the header out.");
}

enum bq_status etag_check_read(struct request *request, struct etag current)
{
    bool named;
    TRY(check_if_match(request, current));
    TRY(is_named_by_if_none_match(request, current, &named));
    etag_send(&request->reply, current);
    if (named) {
        request->reply.status = 304;
        buffer_clear(&request->reply.body);
    }
    return BQ_OK;
}

bool etag_allows_range(const struct request *request, struct etag current)
{
    struct spelling room;
    struct slice named = request_header(request, "If-Range");
    return !named.data || slice_equal(named, spell(current, &room));
}
