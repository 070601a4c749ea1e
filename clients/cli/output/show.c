#include "clients/cli/output/show.h"

#include <assert.h>
#include <unistd.h>

#include "base/ascii.h"
#include "base/choices.h"
#include "clients/cli/core/terminal.h"

enum show_format show_format(const struct cli *cli)
{
    static const char *const names[] = {[SHOW_TABLE] = "table",
                                        [SHOW_RECORDS] = "records",
                                        [SHOW_NDJSON] = "ndjson",
                                        [SHOW_JSON] = "json",
                                        [SHOW_CSV] = "csv"};
    const char *name = cli_option(cli, "format");
    if (!name)
        return isatty(STDOUT_FILENO) ? SHOW_TABLE : SHOW_NDJSON;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return (enum show_format)i;
    return SHOW_TABLE; /* A command with no rows to show calls this "text". */
}

static void add_json_line(struct buffer *out, const json_t *json, bool is_terminal)
{
    struct buffer raw = {0};
    json_print(is_terminal ? &raw : out, json);
    terminal_add_text(out, buffer_slice(&raw));
    buffer_add_char(out, '\n');
    out->failed |= raw.failed;
    buffer_free(&raw);
}

enum bq_status show_json(struct cli *cli, const json_t *json)
{
    add_json_line(&cli->out, json, isatty(STDOUT_FILENO));
    return cli_flush(cli);
}

enum bq_status show_table(struct cli *cli, const json_t *reply, const struct table *table)
{
    enum show_format format = show_format(cli);
    assert(format != SHOW_CSV);
    if (format == SHOW_TABLE)
        return table_print(cli, table);
    if (format == SHOW_RECORDS)
        return table_print_records(cli, table);
    if (format == SHOW_JSON)
        return show_json(cli, reply);
    bool is_terminal = isatty(STDOUT_FILENO);
    for (size_t i = 0; i < json_array_size(table->rows); i++)
        add_json_line(&cli->out, json_array_get(table->rows, i), is_terminal);
    return cli_flush(cli);
}

enum bq_status show_columns(struct cli *cli, const char *keys, json_t **out)
{
    TRY(cli_keep(cli, *out = json_array()));
    for (struct slice rest = slice_of(keys), key; choices_next(&rest, &key);)
        if (json_array_append_new(*out, json_stringn(key.data, key.size)) != 0)
            return fail_no_memory(&cli->err);
    return BQ_OK;
}

enum bq_status show_next(struct cli *cli, struct slice cursor)
{
    if (!cursor.size)
        return BQ_OK;
    return cli_note(cli, "There are more: raise --limit, or add --after=%.*s", SLICE_ARGS(cursor));
}

/* Steps past the name of the flag's field, and what must follow it. */
static bool take_field(struct slice *text, const struct flag *flag, struct slice ending)
{
    struct slice rest = *text;
    for (const char *c = flag->name; *c; c++)
        if (!take_char(&rest, *c == '-' ? '_' : *c))
            return false;
    if (!slice_starts_with(rest, ending))
        return false;
    *text = slice_after(rest, ending.size);
    return true;
}

/* Turns a leading name=, or "name": "value" with or without braces, into the flag. */
static bool add_as_flag(struct buffer *out, struct slice *advice, const struct flag *flag)
{
    struct slice rest = *advice, value = S("");
    bool has_brace = take_char(&rest, '{'), is_json = take_char(&rest, '"');
    if (!take_field(&rest, flag, is_json ? S("\": \"") : S("=")) ||
        (is_json && !slice_split(rest, '"', &value, &rest)) ||
        (has_brace && !take_char(&rest, '}')))
        return false;
    buffer_printf(out, "--%s=%.*s", flag->name, SLICE_ARGS(value));
    *advice = rest;
    return true;
}

enum bq_status show_advice(struct cli *cli, struct slice advice, const char **out)
{
    struct flag_list flags;
    struct buffer text = {0};
    TRY(command_flags(cli->command, &cli->arena, &flags, &cli->err));
    for (struct slice word; advice.size;) {
        for (size_t i = 0; i < flags.count; i++)
            if (add_as_flag(&text, &advice, &flags.items[i]))
                break;
        bool has_space = slice_split(advice, ' ', &word, &advice);
        buffer_add(&text, word);
        buffer_add(&text, has_space ? S(" ") : S(""));
    }
    return cli_finish_text(cli, &text, out);
}

/* An import's warning is a string, and a query's has the parts of an error. */
enum bq_status show_warnings(struct cli *cli, const json_t *reply)
{
    size_t index;
    const json_t *warning;
    json_array_foreach (json_object_get(reply, "warnings"), index, warning) {
        struct slice detail = member_text(warning, "detail");
        const char *advice;
        TRY(show_advice(cli, detail.size ? member_text(warning, "hint") : text_of(warning),
                        &advice));
        TRY(cli_note(cli, "Warning: %.*s%s%s", SLICE_ARGS(detail),
                     detail.size && *advice ? " " : "", advice));
    }
    return BQ_OK;
}

static void add_shell_word(struct buffer *out, const char *word)
{
    const char *c = word;
    while (ascii_is_alnum_or(*c, "-_./:"))
        c++;
    bool needs_quotes = *c || c == word;
    buffer_add(out, needs_quotes ? S("'") : S(""));
    for (c = word; *c; c++)
        buffer_add(out, *c == '\'' ? S("'\\''") : (struct slice){c, 1});
    buffer_add(out, needs_quotes ? S("'") : S(""));
}

/* The flags that chose the server are repeated: elsewhere, that revision is some other change. */
enum bq_status show_undo_command(struct cli *cli, int64_t revision)
{
    struct buffer flags = {0};
    for (const struct flag *flag = connection_flags; flag->name; flag++) {
        const char *value = cli_option(cli, flag->name);
        if (value) {
            buffer_printf(&flags, " --%s ", flag->name);
            add_shell_word(&flags, strcmp(flag->name, "token") == 0 ? "TOKEN" : value);
        }
    }
    const char *text;
    TRY(cli_finish_text(cli, &flags, &text));
    return cli_note(cli, "To undo: buffquill undo %jd%s", (intmax_t)revision, text);
}

enum bq_status show_stored(struct cli *cli, const json_t *reply)
{
    intmax_t revision = member_number(reply, "revision");
    if (show_is_for_people(cli))
        buffer_printf(&cli->out, "Stored, as of revision %jd.\n", revision);
    else
        TRY(show_json(cli, reply));
    return member_number(reply, "changed") ? show_undo_command(cli, revision) : BQ_OK;
}
