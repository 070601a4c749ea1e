/* values.c: the routes of one value, /v1/objects/{id}/{namespace}/{tag}. */
#include "base/number.h"
#include "server/api/routes/download.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/query_fields.h"
#include "server/api/routes/resource.h"
#include "server/formats/object_json.h"
#include "server/formats/patch_json.h"
#include "storage/blob.h"
#include "storage/object.h"

/* How a value is spelt in a body. */
enum spelling { SPELT_AS_JSON, SPELT_AS_TEXT, SPELT_AS_BYTES };

/* What the URL names, as one view sees it. */
struct target {
    const struct tag *tag;
    struct values values;
    struct etag etag;
};

/* A PUT's state. It has none if its tag was unknown when the head came. */
struct upload {
    enum spelling spelling;
    struct binary_input binary;
    struct value value;
    struct assignment assignment;
    struct patch patch;
};

/* The plain spelling of a set is its JSON array, as it is in CSV. */
static enum bq_status choose_spelling(struct request *request, const struct tag *tag,
                                      enum spelling *out)
{
    struct slice format = request_parameter(request, "format");
    bool as_json = slice_equal(format, S("json")), as_text = slice_equal(format, S("text"));
    *out = tag->type == TYPE_BINARY && !as_json ? SPELT_AS_BYTES
           : as_text && !tag->many              ? SPELT_AS_TEXT
                                                : SPELT_AS_JSON;
    if (as_json || as_text || !format.data)
        return BQ_OK;
    error_set(&request->err, BQ_INVALID_REQUEST, "A value has no format \"%.*s\".", SHOWN(format));
    return error_hint(&request->err, "Write format=json or format=text.");
}

static enum bq_status read_target(struct request *request, struct view *view, struct target *target)
{
    object_number object;
    TRY(object_find(view, request->path[0], &object));
    TRY(object_values(view, target->tag, object, &target->values));
    target->etag = (struct etag){0};
    etag_add(&target->etag, target->tag, target->values);
    return BQ_OK;
}

static enum bq_status find_target(struct request *request, struct view *view, struct target *out)
{
    TRY(id_check(request->path[0], &request->err));
    TRY(resource_find_tag(view, request->path[1], request->path[2], &out->tag));
    return read_target(request, view, out);
}

static enum bq_status check_present(struct request *request, const struct target *target)
{
    if (target->values.count)
        return BQ_OK;
    return fail(&request->err, BQ_NOT_FOUND, "There is no value of %.*s on \"%.*s\".",
                SLICE_ARGS(target->tag->path), SHOWN(request->path[0]));
}

static enum bq_status show_value(struct request *request, struct view *view)
{
    struct reply *reply = &request->reply;
    struct target target;
    enum spelling spelling;
    TRY(apply_at(request, view));
    TRY(find_target(request, view, &target));
    TRY(choose_spelling(request, target.tag, &spelling));
    TRY(check_present(request, &target));
    reply_add_revision(reply, view);
    TRY(etag_check_read(request, target.etag));
    if (reply->status == 304)
        return BQ_OK;
    if (spelling == SPELT_AS_JSON) {
        json_add_values(&reply->body, target.tag, target.values);
        buffer_add_char(&reply->body, '\n');
        return BQ_OK;
    }

    /* A browser must not run what a user has stored, nor give it this origin. */
    reply_add_header(reply, S("X-Content-Type-Options"), S("nosniff"));
    reply_add_header(reply, S("Content-Security-Policy"), S("sandbox; default-src 'none'"));
    if (spelling == SPELT_AS_BYTES)
        return download_begin(request, view, binary_unpack(target.values.items[0]), target.etag);
    reply->content_type = "text/plain; charset=utf-8";
    value_print(&reply->body, target.tag->type, target.values.items[0]);
    return BQ_OK;
}

enum bq_status handle_value_get(struct request *request, struct view *view)
{
    return request_read_within_budget(request, view, show_value);
}

/* The search for a hint is too long for the loop, so it is left for later, unless that would
 * mean taking a large body. */
static enum bq_status admit_unknown_tag(struct request *request, struct slice path,
                                        uint64_t max_body)
{
    int64_t length;
    if (integer_parse(request_header(request, "Content-Length"), &length) &&
        (uint64_t)length <= max_body)
        return BQ_OK;
    error_set(&request->err, BQ_NOT_FOUND, "There is no tag %.*s.", SHOWN(path));
    return error_hint(&request->err, "Check the spelling, or define the tag first.");
}

/* Refuses now what the write would refuse after a long upload. */
static enum bq_status admit_bytes(struct request *request, struct view *view, const struct tag *tag,
                                  struct binary *binary)
{
    struct slice mime = request_header(request, "Content-Type");
    binary->mime = mime.size ? mime : S("application/octet-stream");
    TRY(mime_check(binary->mime, &request->err));
    struct target target = {.tag = tag};
    TRY(read_target(request, view, &target));
    return etag_check_write(request, target.etag);
}

enum bq_status admit_value_put(struct request *request, struct view *view, uint64_t *max_body)
{
    struct slice path;
    const struct tag *tag;
    TRY(id_check(request->path[0], &request->err));
    if (request_header(request, "Content-Range").data) {
        error_set(&request->err, BQ_INVALID_REQUEST, "A value cannot be written in parts.");
        return error_hint(&request->err, "Send all of it, without Content-Range.");
    }
    TRY(tag_path_join(view, request->path[1], request->path[2], &path));
    TRY(tag_lookup(view, path, &tag));
    if (!tag)
        return admit_unknown_tag(request, path, *max_body);
    TRY(tag_check_write(view, tag));

    struct upload *upload = request->state = ARENA_NEW(&request->arena, struct upload);
    if (!upload)
        return fail_no_memory(&request->err);
    TRY(choose_spelling(request, tag, &upload->spelling));
    if (upload->spelling != SPELT_AS_BYTES)
        return BQ_OK;
    *max_body = request->settings->max_binary_bytes;
    return admit_bytes(request, view, tag, &upload->binary.claims.binary);
}

static enum bq_status parse_value(struct request *request, json_t **out)
{
    struct error *err = &request->err;
    enum bq_status status = request->body.size
                                ? request_body_json(request, out)
                                : fail(err, BQ_INVALID_REQUEST, "The request has no body.");
    if (status == BQ_INVALID_REQUEST)
        error_hint(err, "Send the value as JSON, with a string in double quotes, or add "
                        "?format=text to send it plain.");
    TRY(status);
    if (!json_is_null(*out))
        return BQ_OK;
    error_set(err, BQ_INVALID_VALUE, "A value cannot be null.");
    return error_hint(err, "To remove it, use DELETE.");
}

/* `echo` ends a line, and only a string could want to keep that. */
static struct slice without_line_end(enum value_type type, struct slice text)
{
    while (type != TYPE_STRING && text.size &&
           (text.data[text.size - 1] == '\n' || text.data[text.size - 1] == '\r'))
        text.size--;
    return text;
}

static enum bq_status read_body(struct request *request, struct view *view, const struct tag *tag)
{
    struct upload *upload = request->state;
    struct assignment *assignment = &upload->assignment;
    struct patch_reader reader = {view, &request->arena, request->settings->max_binary_bytes};
    upload->patch = (struct patch){assignment, 1};
    if (upload->spelling == SPELT_AS_JSON) {
        json_t *json;
        TRY(request_body_json(request, &json));
        return assignment_from_json(&reader, tag, json, assignment);
    }
    TRY(assignment_begin(view, tag, &request->arena, assignment));
    if (upload->spelling == SPELT_AS_BYTES) {
        upload->binary.bytes = request->body.bytes;
        assignment->binary = &upload->binary;
        return BQ_OK;
    }
    assignment->add = (struct values){&upload->value, 1};
    return value_parse(tag->type, without_line_end(tag->type, request->body.bytes), &request->arena,
                       &upload->value, &request->err);
}

static enum bq_status read_value(struct request *request, struct view *view)
{
    struct upload *upload = request->state;
    struct target target;
    enum spelling spelling;
    TRY(resource_find_tag(view, request->path[1], request->path[2], &target.tag));
    TRY(tag_check_write(view, target.tag));
    if (request_is_conditional(request)) { /* A false condition is reported before a bad value. */
        TRY(read_target(request, view, &target));
        TRY(etag_check_write(request, target.etag));
    }
    TRY(choose_spelling(request, target.tag, &spelling));
    if (upload && upload->spelling == spelling)
        return read_body(request, view, target.tag);
    error_set(&request->err, BQ_CONFLICT, "The tag %.*s was defined anew during the request.",
              SLICE_ARGS(target.tag->path));
    return error_hint(&request->err, "Check its type, and send the value again.");
}

/* Brings the body into memory, or stores it if it is a large blob. */
static enum bq_status take_body(struct request *request, struct upload *upload)
{
    const struct body *body = &request->body;
    struct binary_input *binary = &upload->binary;
    if (upload->spelling == SPELT_AS_BYTES &&
        (body->fd < 0 || binary->source == BINARY_FROM_UPLOAD))
        return BQ_OK;
    if (request->on_loop && !request_body_is_small(request))
        return request_needs_worker(request);

    json_t *json;
    struct slice text;
    if (upload->spelling == SPELT_AS_JSON)
        return parse_value(request, &json);
    if (upload->spelling == SPELT_AS_TEXT)
        return request_body_bytes(request, &text);
    deadline_start(&request->deadline, 0); /* Its size is what limits it. */
    request_close_view(request);           /* It would keep every page that is freed meanwhile. */
    TRY(blob_put_file(request->store, body->fd, body->size, &request->deadline,
                      &binary->claims.binary, &request->err));
    binary->source = BINARY_FROM_UPLOAD;
    return BQ_OK;
}

enum bq_status prepare_value_put(struct request *request)
{
    struct view *view;
    if (request->state)
        TRY(take_body(request, request->state));
    TRY(request_view(request, &view));
    return request_read_within_budget(request, view, read_value);
}

enum bq_status handle_value_put(struct request *request, struct change *change)
{
    struct view *view = change_view(change);
    struct target target;
    struct upload *upload = request->state;
    struct edit *edit;
    size_t altered;
    TRY(find_target(request, view, &target));
    TRY(tag_check_write(view, target.tag));
    TRY(etag_check_write(request, target.etag));
    bool existed = target.etag.exists;
    TRY(resource_bind_patch(request, &upload->patch, change, &edit));
    TRY(change_object(change, request->path[0], edit, 1, &altered));

    TRY(read_target(request, view, &target));
    etag_send(&request->reply, target.etag);
    return resource_reply_edited(request, change, altered > 0, target.etag.exists && !existed);
}

enum bq_status handle_value_delete(struct request *request, struct change *change)
{
    struct view *view = change_view(change);
    struct target target;
    size_t altered;
    TRY(find_target(request, view, &target));
    TRY(tag_check_write(view, target.tag));
    TRY(check_present(request, &target));
    TRY(etag_check_write(request, target.etag));
    TRY(change_object(change, request->path[0], &(struct edit){.tag = target.tag}, 1, &altered));
    return resource_reply_edited(request, change, altered > 0, false);
}
