#include "clients/cli/http/url.h"

#include "base/ascii.h"
#include "clients/cli/core/json.h"

static void add_encoded(struct buffer *url, struct slice text)
{
    for (size_t i = 0; i < text.size; i++) {
        if (ascii_is_alnum_or(text.data[i], "-._~"))
            buffer_add_char(url, text.data[i]);
        else
            buffer_printf(url, "%%%02X", (unsigned char)text.data[i]);
    }
}

enum bq_status url_path(struct cli *cli, const char *pattern, const struct slice *names,
                        size_t count, const char **out)
{
    struct buffer path = {0};
    for (const char *hole; count && (hole = strstr(pattern, "{}")); names++, count--) {
        /* An empty name, "." or ".." would make the URL that of another resource. */
        if (slice_starts_with(S(".."), *names)) {
            buffer_free(&path);
            return fail(&cli->err, BQ_INVALID_REQUEST, "\"%.*s\" cannot be a name or an id.",
                        SHOWN(*names));
        }
        buffer_append(&path, pattern, (size_t)(hole - pattern));
        add_encoded(&path, *names);
        pattern = hole + strlen("{}");
    }
    buffer_add(&path, slice_of(pattern));
    return cli_finish_text(cli, &path, out);
}

static enum bq_status split_tag(struct cli *cli, struct slice tag, struct slice names[2])
{
    if (slice_split(tag, '/', &names[0], &names[1]))
        return BQ_OK;
    error_set(&cli->err, BQ_INVALID_REQUEST, "\"%.*s\" is not the path of a tag.", SHOWN(tag));
    error_hint(&cli->err, "Write it as namespace/name.");
    return BQ_INVALID_REQUEST;
}

enum bq_status url_tag_path(struct cli *cli, struct slice tag, const char **out)
{
    struct slice names[2];
    TRY(split_tag(cli, tag, names));
    return url_path(cli, "/v1/tags/{}/{}", names, COUNT_OF(names), out);
}

enum bq_status url_value_path(struct cli *cli, struct slice id, struct slice tag, const char **out)
{
    struct slice names[3] = {id};
    TRY(split_tag(cli, tag, names + 1));
    return url_path(cli, "/v1/objects/{}/{}/{}", names, COUNT_OF(names), out);
}

/* A list has commas between its items, and all else but a string is spelt in JSON. */
static void add_parameter_value(struct buffer *url, const json_t *value)
{
    struct buffer json = {0};
    for (size_t i = 0; i < json_array_size(value); i++) {
        buffer_add(url, i ? S(",") : S(""));
        add_encoded(url, text_of(json_array_get(value, i)));
    }
    if (!json_is_array(value) && !json_is_string(value))
        json_print(&json, value);
    add_encoded(url, json_is_string(value) ? text_of(value) : buffer_slice(&json));
    url->failed |= json.failed;
    buffer_free(&json);
}

void url_add_parameters(struct buffer *url, json_t *parameters)
{
    const char *name;
    json_t *value;
    char separator = '?';
    json_object_foreach (parameters, name, value) {
        buffer_printf(url, "%c%s=", separator, name);
        separator = '&';
        add_parameter_value(url, value);
    }
}
