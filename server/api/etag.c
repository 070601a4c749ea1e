#include "server/api/etag.h"

#include <sodium.h>
#include <xxhash.h>

#include "base/bytes.h"
#include "base/choices.h"

enum { HEX_DIGITS = 2 * sizeof(uint64_t) };

/* An ETag is spelt "DIGEST" or "DIGEST.FIGURES". */
struct spelling {
    char text[sizeof "\".\"" + 2 * (size_t)HEX_DIGITS];
};

/* How much of an ETag has to be as the client gives it. */
enum etag_scope { DIGEST_ONLY, WITH_FIGURES };

static char *add_hex(char *to, uint64_t number)
{
    unsigned char bytes[sizeof number];
    store_be64(bytes, number);
    return sodium_bin2hex(to, HEX_DIGITS + 1, bytes, sizeof bytes) + HEX_DIGITS;
}

static struct slice spell(struct etag etag, struct spelling *room)
{
    room->text[0] = '"';
    char *end = add_hex(room->text + 1, etag.digest);
    if (etag.figures) {
        *end++ = '.';
        end = add_hex(end, etag.figures);
    }
    *end++ = '"';
    return (struct slice){room->text, (size_t)(end - room->text)};
}

struct etag etag_of_json(struct slice settings, struct slice figures)
{
    return (struct etag){.digest = XXH3_64bits(settings.data, settings.size),
                         .exists = true,
                         .figures = figures.size ? XXH3_64bits(figures.data, figures.size) | 1 : 0};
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

/* Some proxies that compress a reply add a suffix to its ETag, as in "…-gzip". */
static bool item_names(struct slice item, struct etag current, enum etag_scope scope)
{
    struct spelling room;
    if (scope == DIGEST_ONLY)
        current.figures = 0;
    struct slice start = spell(current, &room);
    start.size--; /* The closing quote. */
    if (!slice_starts_with(item, start) || item.size == start.size)
        return false;
    char next = item.data[start.size];
    return item.data[item.size - 1] == '"' &&
           (item.size == start.size + 1 || next == '-' || (next == '.' && scope == DIGEST_ONLY));
}

/* How a header's list names the resource as it now is. */
enum match { MATCH_NONE, MATCH_WEAK, MATCH_STRONG };

static enum bq_status match_list(struct request *request, const char *header, struct slice list,
                                 struct etag current, enum etag_scope scope, enum match *out)
{
    *out = MATCH_NONE;
    for (struct slice item, rest = list; current.exists && choices_next(&rest, &item);) {
        if (slice_equal(item, S("*")) || item_names(item, current, scope))
            *out = MATCH_STRONG;
        else if (*out == MATCH_NONE && slice_starts_with(item, S("W/")) &&
                 item_names(slice_after(item, 2), current, scope))
            *out = MATCH_WEAK;
    }
    if (slice_equal(list, S("*")) || (list.size && memchr(list.data, '"', list.size)))
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "The header %s names no ETag.", header);
    return error_hint(&request->err, "Give the ETag as it came, with its double quotes, or *.");
}

/* A proxy marks the ETag of a reply as weak when it compresses it, so a client that takes
 * compressed replies may never see the strong one. Both stand for the same stored data. */
static bool takes_compressed_replies(const struct request *request)
{
    struct slice list = request_header(request, "Accept-Encoding");
    for (struct slice coding; choices_next(&list, &coding);)
        if (!slice_equal_caseless(mime_essence(coding), S("identity")))
            return true;
    return false;
}

static enum bq_status check_if_match(struct request *request, struct etag current,
                                     enum etag_scope scope)
{
    struct error *err = &request->err;
    struct slice list = request_header(request, "If-Match");
    enum match match = MATCH_STRONG;
    if (list.data)
        TRY(match_list(request, "If-Match", list, current, scope, &match));
    if (match == MATCH_STRONG || (match == MATCH_WEAK && takes_compressed_replies(request)))
        return BQ_OK;
    etag_send(&request->reply, current);
    if (match == MATCH_WEAK) {
        error_set(err, BQ_PRECONDITION_FAILED, "If-Match does not hold: its ETag is a weak one.");
        return error_hint(err, "Remove the W/ before it, which a compressing proxy has added.");
    }
    error_set(err, BQ_PRECONDITION_FAILED, "If-Match does not hold: %s.",
              current.exists ? "the ETag is now another" : "there is nothing at this URL");
    return error_hint(err, current.exists ? "Read this URL again, and use the ETag of that reply."
                                          : "To create it, leave the header out.");
}

/* Fails if If-Match does not hold. `named` tells whether If-None-Match names the resource. */
static enum bq_status evaluate(struct request *request, struct etag current, enum etag_scope scope,
                               bool *named)
{
    struct slice list = request_header(request, "If-None-Match");
    enum match match = MATCH_NONE;
    TRY(check_if_match(request, current, scope));
    if (list.data)
        TRY(match_list(request, "If-None-Match", list, current, scope, &match));
    *named = match != MATCH_NONE;
    return BQ_OK;
}

static enum bq_status check_write(struct request *request, struct etag current,
                                  enum etag_scope scope)
{
    bool named;
    TRY(evaluate(request, current, scope, &named));
    if (!named)
        return BQ_OK;
    etag_send(&request->reply, current);
    error_set(&request->err, BQ_PRECONDITION_FAILED,
              "If-None-Match does not hold: what it names exists.");
    return error_hint(&request->err, "To change what is there, leave the header out.");
}

enum bq_status etag_check_write(struct request *request, struct etag current)
{
    return check_write(request, current, DIGEST_ONLY);
}

enum bq_status etag_check_removal(struct request *request, struct etag current)
{
    return check_write(request, current, WITH_FIGURES);
}

enum bq_status etag_check_read(struct request *request, struct etag current)
{
    bool named;
    TRY(evaluate(request, current, WITH_FIGURES, &named));
    etag_send(&request->reply, current);
    if (named) {
        request->reply.status = 304;
        buffer_clear(&request->reply.body);
    }
    return BQ_OK;
}

/* On a read, If-None-Match only offers to do without the body, so the whole reply is right. */
enum bq_status etag_refuse_conditions(struct request *request, bool writes)
{
    const char *header =
        writes && request_header(request, "If-None-Match").data ? "If-None-Match" : "If-Match";
    if (!request_header(request, header).data)
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "This URL has no ETag, so it cannot heed %s.",
              header);
    return error_hint(&request->err, "Leave the header out.%s",
                      writes ? " An update or a delete can put its condition in \"where\" and "
                               "\"expect\"."
                             : "");
}

bool etag_allows_range(const struct request *request, struct etag current)
{
    struct spelling room;
    struct slice named = request_header(request, "If-Range");
    return !named.data || slice_equal(named, spell(current, &room));
}
