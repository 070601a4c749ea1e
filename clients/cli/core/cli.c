#include "clients/cli/core/cli.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/unicode.h"
#include "clients/cli/core/terminal.h"
#include "server/formats/json_load.h"

const char *cli_option(const struct cli *cli, const char *name)
{
    return json_string_value(json_object_get(cli->options, name));
}

bool cli_switch(const struct cli *cli, const char *name)
{
    return json_is_true(json_object_get(cli->options, name));
}

static void release(void *json)
{
    json_decref(json);
}

enum bq_status cli_keep(struct cli *cli, json_t *json)
{
    return json && arena_defer(&cli->arena, release, json) ? BQ_OK : fail_no_memory(&cli->err);
}

enum bq_status cli_set(struct cli *cli, json_t *object, const char *key, json_t *value)
{
    return json_object_set_new_nocheck(object, key, value) == 0 ? BQ_OK : fail_no_memory(&cli->err);
}

enum bq_status cli_add_member(struct cli *cli, json_t *object, const char *key, json_t *value)
{
    if (json_object_get(object, key))
        return fail(&cli->err, BQ_INVALID_REQUEST, "%.*s is given twice.", SHOWN(slice_of(key)));
    return cli_set(cli, object, key, json_incref(value));
}

enum bq_status cli_add_members(struct cli *cli, json_t *object, json_t *members)
{
    const char *key;
    json_t *value;
    json_object_foreach (members, key, value) {
        TRY(cli_add_member(cli, object, key, value));
    }
    return BQ_OK;
}

enum bq_status cli_finish_text(struct cli *cli, struct buffer *text, const char **out)
{
    struct slice kept = buffer_slice(text);
    bool is_kept = !text->failed && arena_keep(&cli->arena, &kept);
    buffer_free(text);
    *out = is_kept ? kept.data : "";
    return is_kept ? BQ_OK : fail_no_memory(&cli->err);
}

enum bq_status cli_string(struct cli *cli, struct slice text, const char *what, json_t **out)
{
    if (!utf8_is_valid(text))
        return fail(&cli->err, BQ_INVALID_REQUEST, "%s is not valid UTF-8.", what);
    *out = json_stringn_nocheck(text.size ? text.data : "", text.size);
    return cli_keep(cli, *out);
}

enum bq_status cli_parse_json(struct cli *cli, struct slice text, const char *what, json_t **out)
{
    json_error_t problem;
    *out = json_load_guarded(text.size ? text.data : "", text.size,
                             JSON_DECODE_ANY | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &problem);
    if (!*out && json_error_code(&problem) == json_error_out_of_memory)
        return fail_no_memory(&cli->err);
    if (!*out)
        return fail(&cli->err, BQ_INVALID_REQUEST, "%s is not valid JSON: %s.", what, problem.text);
    return cli_keep(cli, *out);
}

enum bq_status cli_write(struct cli *cli, int fd, const char *name, struct slice bytes)
{
    while (bytes.size) {
        ssize_t written = write(fd, bytes.data, bytes.size);
        if (written >= 0) {
            bytes = slice_after(bytes, (size_t)written);
        } else if (errno == EAGAIN) { /* Whoever shares it has made it non-blocking. */
            poll(&(struct pollfd){fd, POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            cli->exit_status = errno == EPIPE ? EXIT_CLOSED_PIPE : EXIT_FAILED;
            return fail(&cli->err, BQ_UNAVAILABLE, "Cannot write to %s: %s.", name,
                        strerror(errno));
        }
    }
    return BQ_OK;
}

enum bq_status cli_flush(struct cli *cli)
{
    TRY(buffer_check(&cli->out, &cli->err));
    struct slice bytes = buffer_slice(&cli->out);
    buffer_clear(&cli->out);
    return cli_write(cli, STDOUT_FILENO, "the standard output", bytes);
}

__attribute__((format(printf, 3, 0))) static enum bq_status say(struct cli *cli, const char *ending,
                                                                const char *format, va_list args)
{
    TRY(cli_flush(cli));
    char *text;
    if (vasprintf(&text, format, args) < 0)
        return fail_no_memory(&cli->err);
    struct buffer line = {0};
    terminal_add_text(&line, slice_of(text));
    buffer_add(&line, slice_of(ending));
    terminal_say(&line);
    free(text);
    return BQ_OK;
}

enum bq_status cli_note(struct cli *cli, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    enum bq_status status = say(cli, "\n", format, args);
    va_end(args);
    return status;
}

bool cli_may_ask(const struct cli *cli)
{
    return isatty(STDIN_FILENO) && !cli_switch(cli, "yes");
}

enum bq_status cli_confirm(struct cli *cli, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    enum bq_status status = say(cli, " [y/N] ", format, args);
    va_end(args);
    TRY(status);

    char line[256]; /* A terminal gives one line to a read. */
    ssize_t size = read(STDIN_FILENO, line, sizeof line);
    struct slice answer, rest;
    if (!slice_split((struct slice){line, size > 0 ? (size_t)size : 0}, '\n', &answer, &rest))
        fputc('\n', stderr);
    answer = slice_trim(answer);
    if (slice_equal_caseless(answer, S("y")) || slice_equal_caseless(answer, S("yes")))
        return BQ_OK;
    cli->exit_status = EXIT_HELD_BACK;
    return fail(&cli->err, BQ_CONFLICT, "Nothing was changed.");
}
