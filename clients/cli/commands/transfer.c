/* transfer.c: the commands that move files: `import`, `export`, `backup`, and a value's `upload`
 * and `download`. Each streams, in constant memory. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clients/cli/commands/handlers.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/http/client.h"
#include "clients/cli/output/show.h"
#include "server/formats/format.h"

/* An import takes only a syntax of RDF from the file's name. The server tells CSV, JSON and NDJSON
 * apart by their contents, which is safer, because a name can be wrong. */
static enum bq_status take_format_from_name(struct cli *cli, const char *path, bool is_import)
{
    const char *extension = strrchr(path, '.');
    if (!extension || json_object_get(cli->fields, "format"))
        return BQ_OK;
    for (const struct format *format = formats; format < formats + FORMAT_ID_COUNT; format++)
        if (format->extension &&
            slice_equal_caseless(slice_of(extension), slice_of(format->extension)) &&
            !(is_import && format->rows))
            return cli_set(cli, cli->fields, "format", json_string(format->name));
    return BQ_OK;
}

static enum bq_status report_import(struct cli *cli, json_t *reply, bool is_dry)
{
    if (!isatty(STDOUT_FILENO))
        return show_json(cli, reply);
    struct table described = {.rows = json_object_get(reply, "columns")};
    TRY(show_columns(cli, "name,tag,type,many,examples", &described.columns));
    TRY(table_print(cli, &described));
    const char *path;
    json_t *type;
    json_object_foreach (json_object_get(reply, "created_tags"), path, type) {
        buffer_printf(&cli->out, "%s the tag ", is_dry ? "Would create" : "Created");
        terminal_add_text(&cli->out, slice_of(path));
        buffer_add(&cli->out, S(", of type "));
        terminal_add_text(&cli->out, text_of(type));
        buffer_add(&cli->out, S(".\n"));
    }
    intmax_t values = member_number(reply, "values"), objects = member_number(reply, "objects");
    buffer_printf(&cli->out, "%s %jd value%s of %jd object%s.\n",
                  is_dry ? "Would import" : "Imported", values, plural(values), objects,
                  plural(objects));
    return BQ_OK;
}

static enum bq_status send_open_file(struct cli *cli, struct upload *upload, struct call call,
                                     json_t **reply)
{
    struct stat file;
    if (upload->fd < 0 || fstat(upload->fd, &file) != 0 || S_ISDIR(file.st_mode))
        return fail(&cli->err, BQ_UNAVAILABLE, "Cannot read %s: %s.", upload->name,
                    strerror(upload->fd < 0 ? errno : EISDIR));
    off_t at = S_ISREG(file.st_mode) ? lseek(upload->fd, 0, SEEK_CUR) : -1;
    upload->size = at >= 0 && at < file.st_size ? file.st_size - at : -1;

    call.upload = upload;
    if (isatty(upload->fd))
        call.progress = NULL;
    if (client_call(cli, &call, reply) == BQ_OK)
        return BQ_OK;
    return cli->err.position.line ? error_prefix(&cli->err, "%s: ", upload->name) : cli->err.status;
}

static enum bq_status send_file(struct cli *cli, const char *path, struct call call, json_t **reply)
{
    *reply = NULL;
    if (strcmp(path, "-") == 0)
        return send_open_file(cli, &(struct upload){STDIN_FILENO, "the standard input"}, call,
                              reply);
    struct upload upload = {open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC), path};
    enum bq_status status = send_open_file(cli, &upload, call, reply);
    if (upload.fd >= 0)
        close(upload.fd);
    return status;
}

enum bq_status run_import(struct cli *cli)
{
    json_t *reply;
    bool is_dry = json_is_true(json_object_get(cli->fields, "dry_run"));
    struct call call = {"POST", "/v1/import", cli->fields,
                        .progress = &(struct progress){"Sending", "Importing"},
                        .may_write = !is_dry};
    TRY(take_format_from_name(cli, cli->operands[0], true));
    TRY(send_file(cli, cli->operands[0], call, &reply));
    TRY(report_import(cli, reply, is_dry));
    TRY(show_warnings(cli, reply));
    if (is_dry || !member_number(reply, "changed"))
        return BQ_OK;
    return show_undo_command(cli, member_number(reply, "revision"));
}

/* A file holds a value plain: a binary's bytes, or a string without quotes. */
static enum bq_status find_plain_value(struct cli *cli, const char **path)
{
    TRY(cli_set(cli, cli->fields, "format", json_string("text")));
    return url_value_path(cli, slice_of(cli->operands[0]), slice_of(cli->operands[1]), path);
}

enum bq_status run_value_upload(struct cli *cli)
{
    json_t *reply;
    struct call call = {"PUT", .parameters = cli->fields,
                        .progress = &(struct progress){"Sending", "Storing"},
                        .header = {"Content-Type", cli_option(cli, "mime")}, .may_write = true};
    TRY(find_plain_value(cli, &call.path));
    TRY(send_file(cli, cli->operands[2], call, &reply));
    return show_stored(cli, reply);
}

static enum bq_status download(struct cli *cli, const char *route, struct destination *destination)
{
    struct progress progress = {"Receiving"};
    struct call call = {"GET", route, cli->fields, .destination = destination,
                        .progress = destination->is_terminal ? NULL : &progress};
    if (client_call(cli, &call, NULL) != BQ_OK) {
        if (destination->path && destination->size)
            error_hint(&cli->err, "Nothing was written to %s.", destination->name);
        return cli->err.status;
    }
    TRY(destination_finish(destination));
    if (!destination->path || !isatty(STDERR_FILENO))
        return BQ_OK;
    const char *size;
    struct buffer text = {0};
    text_add_size(&text, destination->size);
    TRY(cli_finish_text(cli, &text, &size));
    return cli_note(cli, "Wrote %s to %s.", size, destination->name);
}

enum bq_status run_export(struct cli *cli)
{
    const char *path = cli->operand_count ? cli->operands[0] : "-";
    struct destination *destination;
    TRY(take_format_from_name(cli, path, false));
    TRY(destination_open(cli, path, 0666, &destination));
    return download(cli, "/v1/export", destination);
}

enum bq_status run_value_download(struct cli *cli)
{
    const char *route;
    struct destination *destination;
    TRY(find_plain_value(cli, &route));
    TRY(destination_open(cli, cli->operand_count > 2 ? cli->operands[2] : "-", 0666, &destination));
    return download(cli, route, destination);
}

enum bq_status run_backup(struct cli *cli)
{
    struct destination *destination;
    TRY(destination_open(cli, cli->operands[0], 0600, &destination));
    if (destination->is_terminal) {
        error_set(&cli->err, BQ_INVALID_REQUEST, "A backup is not text, and this is a terminal.");
        return error_hint(&cli->err, "Name a file, or pipe it to a program.");
    }
    return download(cli, "/v1/backup", destination);
}
