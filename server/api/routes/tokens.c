/* tokens.c: the routes under /v1/users/{name}/tokens. */
#include <inttypes.h>

#include "base/datetime.h"
#include "base/json_text.h"
#include "base/number.h"
#include "server/api/routes/handlers.h"
#include "server/api/routes/resource.h"
#include "server/formats/fields.h"

static void open_token(struct buffer *out, const struct token *token)
{
    resource_open(out);
    json_add_key(out, S("id"));
    buffer_printf(out, "\"%" PRIu32 "\"", token->id);
    json_add_text(out, S("name"), token->name);
    json_add_flag(out, S("read_only"), token->read_only);
    json_add_instant(out, S("created"), token->created);
    json_add_instant(out, S("expires"), token->expires);
}

enum bq_status handle_token_list(struct request *request, struct view *view)
{
    struct buffer *out = &request->reply.body;
    struct token_list tokens;
    TRY(token_list(view, request->path[0], &tokens));
    buffer_add(out, S("{\"tokens\":["));
    for (size_t i = 0; i < tokens.count; i++) {
        open_token(out, &tokens.items[i]);
        buffer_add_char(out, '}');
    }
    return resource_reply_end(request, S("]}"));
}

/* `expires` is where out->expires will point, if the body has that field. */
static enum bq_status read_fields(struct request *request, int64_t *expires,
                                  struct token_fields *out)
{
    struct error *err = &request->err;
    struct slice expiry = {0};
    *out = (struct token_fields){.name = S("")};
    TRY(fields_only(request->json, "name,read_only,expires", err));
    TRY(field_string(request->json, "name", &out->name, err));
    TRY(field_boolean(request->json, "read_only", &out->read_only, err));
    TRY(field_string(request->json, "expires", &expiry, err));
    if (!expiry.data)
        return BQ_OK;
    out->expires = expires;
    enum bq_status status = datetime_parse(expiry, expires, err);
    if (status != BQ_OK)
        error_prefix(err, "In the field expires: ");
    return status;
}

enum bq_status handle_token_post(struct request *request, struct change *change)
{
    struct token_fields fields;
    int64_t expires;
    char text[TOKEN_TEXT_SIZE];
    struct token token;
    TRY(read_fields(request, &expires, &fields));
    token_generate(text);
    TRY(token_add(change, request->path[0], slice_of(text), &fields, &token));
    reply_header(&request->reply, "Cache-Control", "no-store");
    open_token(&request->reply.body, &token);
    json_add_text(&request->reply.body, S("token"), slice_of(text));
    return resource_reply_written(request, change, true);
}

enum bq_status handle_token_delete(struct request *request, struct change *change)
{
    int64_t number;
    bool is_id = integer_parse(request->path[1], &number) && number > 0 && number <= UINT32_MAX;
    TRY(user_revoke_token(change, request->path[0], is_id ? (token_id)number : 0));
    return resource_reply_deleted(request, change);
}
