#include "server/cli/patch.h"

#include "server/cli/client.h"
#include "server/cli/show.h"
#include "storage/value.h"

/* The tag's type says whether 1984 is a string. What is not of that type goes as a string, for the
 * server to refuse in its own words. */
static enum bq_status read_value(struct cli *cli, struct slice path, struct slice text,
                                 json_t **out)
{
    json_t *tag;
    struct call call = {"GET"};
    TRY(url_tag_path(cli, path, &call.path));
    TRY(client_call(cli, &call, &tag));
    if (json_is_true(json_object_get(tag, "many"))) {
        if (cli_parse_json(cli, text, "The value", out) == BQ_OK &&
            (json_is_array(*out) || json_is_object(*out)))
            return BQ_OK;
        error_set(&cli->err, BQ_INVALID_REQUEST, "%.*s holds a set, which is written in JSON.",
                  SHOWN(path));
        error_hint(&cli->err, "Replace it with '%.*s=[…]', or edit it with '%.*s={\"add\": […]}'.",
                   SHOWN(path), SHOWN(path));
        return BQ_INVALID_REQUEST;
    }
    enum value_type type = TYPE_STRING;
    type_from_name(member_text(tag, "type"), &type);
    enum json_form form = type_json_form(type);
    bool takes_string = form == FORM_STRING || form == FORM_INTEGER || form == FORM_QUANTITY;
    if (!takes_string && cli_parse_json(cli, text, "The value", out) == BQ_OK &&
        !json_is_null(*out))
        return BQ_OK;
    return cli_string(cli, text, "The value", out);
}

enum bq_status patch_add(struct cli *cli, const char *text, json_t *patch)
{
    json_t *value, *key;
    struct slice path, spelling;
    if (*text == '{') {
        TRY(cli_parse_json(cli, slice_of(text), "The update", &value));
        return json_object_update(patch, value) == 0 ? BQ_OK : fail_no_memory(&cli->err);
    }
    if (!slice_split(slice_of(text), '=', &path, &spelling)) {
        error_set(&cli->err, BQ_INVALID_REQUEST, "\"%.*s\" is not of the form TAG=VALUE.",
                  SHOWN(path));
        return error_hint(&cli->err,
                          "Put quotes around the query, and around a value with spaces.");
    }
    TRY(cli_string(cli, path, "The tag", &key));
    if (json_object_get(patch, json_string_value(key)))
        return fail(&cli->err, BQ_INVALID_REQUEST, "%.*s is given twice.", SHOWN(path));
    TRY(read_value(cli, path, spelling, &value));
    return cli_set(cli, patch, json_string_value(key), json_incref(value));
}
