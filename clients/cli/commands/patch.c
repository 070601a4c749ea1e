#include "clients/cli/commands/patch.h"

#include "clients/cli/http/client.h"
#include "clients/cli/output/show.h"
#include "server/formats/object_json.h"

static enum bq_status read_set(struct cli *cli, struct slice path, struct slice text, json_t **out)
{
    if (cli_parse_json(cli, text, "The value", out) == BQ_OK &&
        (json_is_array(*out) || json_is_object(*out)))
        return BQ_OK;
    error_set(&cli->err, BQ_INVALID_REQUEST, "%.*s holds a set, which is written in JSON.",
              SHOWN(path));
    error_hint(&cli->err, "Replace it with '%.*s=[…]', or edit it with '%.*s={\"add\": […]}'.",
               SHOWN(path), SHOWN(path));
    return BQ_INVALID_REQUEST;
}

/* For the types that JSON does not take as a string. */
static enum bq_status read_plain(struct cli *cli, enum value_type type, struct slice text,
                                 json_t **out)
{
    if (type == TYPE_BINARY) {
        error_set(&cli->err, BQ_INVALID_REQUEST, "A binary value is not written as text.");
        error_hint(&cli->err, "Send a file with `buffquill objects upload`.");
        return BQ_INVALID_REQUEST;
    }
    struct value value;
    struct buffer json = {0};
    const char *spelling;
    TRY(value_parse(type, text, &cli->arena, &value, &cli->err));
    json_add_value(&json, type, value);
    TRY(cli_finish_text(cli, &json, &spelling));
    return cli_parse_json(cli, slice_of(spelling), "The value", out);
}

/* The tag's type says whether 1984 is a string. */
static enum bq_status read_value(struct cli *cli, struct slice path, struct slice text,
                                 json_t **out)
{
    json_t *tag;
    struct call call = {"GET"};
    TRY(url_tag_path(cli, path, &call.path));
    TRY(client_call(cli, &call, &tag));
    if (json_is_true(json_object_get(tag, "many")))
        return read_set(cli, path, text, out);

    enum value_type type = TYPE_STRING;
    type_from_name(member_text(tag, "type"), &type);
    enum json_form form = type_json_form(type);
    if (form == FORM_STRING || form == FORM_INTEGER || form == FORM_QUANTITY)
        return cli_string(cli, text, "The value", out);
    if (slice_starts_with(text, S("{")))
        return cli_parse_json(cli, text, "The value", out);
    enum bq_status status = read_plain(cli, type, text, out);
    if (status != BQ_OK)
        error_prefix(&cli->err, "%.*s: ", SHOWN(path));
    return status;
}

enum bq_status patch_add(struct cli *cli, const char *text, json_t *patch)
{
    json_t *value, *key;
    struct slice path, spelling;
    if (*text == '{') {
        TRY(cli_parse_json(cli, slice_of(text), "The update", &value));
        return cli_add_members(cli, patch, value);
    }
    if (!slice_split(slice_of(text), '=', &path, &spelling)) {
        error_set(&cli->err, BQ_INVALID_REQUEST, "\"%.*s\" is not of the form TAG=VALUE.",
                  SHOWN(path));
        return error_hint(&cli->err,
                          "Put quotes around the query, and around a value with spaces.");
    }
    TRY(cli_string(cli, path, "The tag", &key));
    TRY(read_value(cli, path, spelling, &value));
    return cli_add_member(cli, patch, json_string_value(key), value);
}
