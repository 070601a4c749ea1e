/* manual.c: writes the man page from the table of commands. */
#include "clients/cli/command_table.h"
#include "clients/cli/help.h"

static const struct {
    enum exit_status status;
    const char *meaning;
} exit_statuses[] = {
    {EXIT_DONE, "Done. A query that matches nothing is done too."},
    {EXIT_FAILED, "The server refused the request, or something failed on this machine."},
    {EXIT_MISUSED, "The command line or a setting is wrong."},
    {EXIT_UNREACHABLE, "The server could not be reached, was too busy, or broke off."},
    {EXIT_NOT_ALLOWED, "The token is missing or not valid, or lacks the right."},
    {EXIT_HELD_BACK, "Nothing was changed, because of a conflict or because you said no."},
    {EXIT_CLOSED_PIPE, "What was reading the output stopped. No message is printed."},
};

static const char *const variables[][2] = {
    {"BUFFQUILL_URL, BUFFQUILL_TOKEN, BUFFQUILL_CONFIG, BUFFQUILL_DATA",
     "Stand in for the flags of those names."},
    {"BUFFQUILL_ADMIN_TOKEN", "The token that serve gives the admin of a new store."},
    {"NO_COLOR", "Unless it is empty, turns colour off."},
    {"http_proxy, https_proxy, no_proxy", "A proxy for servers that are not on this machine."},
};

/* Left to itself, roff prints some ASCII signs as others, which a shell would not take. */
static void add_escaped(struct buffer *out, struct slice text)
{
    static const char *const escapes[128] = {['\\'] = "\\e",  ['-'] = "\\-",   ['\''] = "\\(aq",
                                             ['`'] = "\\(ga", ['"'] = "\\(dq", ['|'] = "|\\:"};
    for (size_t i = 0; i < text.size; i++) {
        unsigned char c = (unsigned char)text.data[i];
        if (c == '.' && (i == 0 || text.data[i - 1] == '\n'))
            buffer_add(out, S("\\&"));
        buffer_add(out, c < COUNT_OF(escapes) && escapes[c] ? slice_of(escapes[c])
                                                            : (struct slice){&text.data[i], 1});
    }
}

static void add_between(struct buffer *out, const char *before, struct slice text,
                        const char *after)
{
    buffer_add(out, slice_of(before));
    add_escaped(out, text);
    buffer_add(out, slice_of(after));
}

static void add_entry(struct buffer *out, struct slice term, const char *meaning)
{
    add_between(out, ".TP\n\\fB", term, "\\fR\n");
    add_between(out, "", slice_of(meaning), "\n");
}

static void add_flag(struct buffer *out, const struct flag *flag)
{
    struct buffer synopsis = {0};
    flag_add_synopsis(&synopsis, flag);
    add_entry(out, buffer_slice(&synopsis), flag->help);
    out->failed |= synopsis.failed;
    buffer_free(&synopsis);
}

static enum bq_status add_command(struct cli *cli, const struct command *command)
{
    struct buffer *out = &cli->out, usage = {0};
    struct flag_list flags;
    const char *heading;
    TRY(command_flags(command, &cli->arena, &flags, &cli->err));
    buffer_printf(&usage, "buffquill %s", command->name);
    command_add_usage(&usage, command, flags);
    TRY(cli_finish_text(cli, &usage, &heading));
    add_between(out, ".SS \"", slice_of(heading), "\"\n");
    add_between(out, "", slice_of(command->summary), ".\n");
    if (command->details)
        add_between(out, "", slice_of(command->details), "\n");
    for (size_t i = 0; i < flags.count && flags.items[i].name != connection_flags[0].name; i++)
        add_flag(out, &flags.items[i]);
    if (command->examples)
        add_between(out, ".PP\n.EX\n", slice_of(command->examples), "\n.EE\n");
    return BQ_OK;
}

enum bq_status run_manual(struct cli *cli)
{
    struct buffer *out = &cli->out;
    buffer_add(out,
               S(".TH BUFFQUILL 1 \"\" \"buffquill " BUFFQUILL_VERSION "\"\n.nh\n.ad l\n"
                 ".SH NAME\nbuffquill \\- " PROGRAM_SUMMARY "\n"
                 ".SH SYNOPSIS\n.B buffquill\n.I COMMAND\n[\\fIARGUMENTS\\fR] [\\fIFLAGS\\fR]\n"
                 ".br\n.B buffquill\n[\\fICOMMAND\\fR] \\fB\\-\\-help\\fR\n"
                 ".br\n.B buffquill \\-\\-version\n"));
    add_between(out, ".SH DESCRIPTION\n",
                S("One program is the server, its client and its recovery tools. A flag's value "
                  "follows a space or an equals sign, a list has commas between its items, and a "
                  "switch is turned off as in --guard=false. Results go to the standard output: "
                  "as text on a terminal, and as JSON elsewhere. Messages, questions and progress "
                  "go to the standard error."),
                "\n");
    add_between(out, ".SH CONNECTION\n", S(CONNECTION_RULES), "\n");
    for (const struct flag *flag = connection_flags; flag->name; flag++)
        add_flag(out, flag);

    buffer_add(out, S(".SH COMMANDS\n"));
    for (size_t i = 0; i < command_count; i++)
        TRY(add_command(cli, &commands[i]));
    buffer_add(out, S(".SH ENVIRONMENT\n"));
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        add_entry(out, slice_of(variables[i][0]), variables[i][1]);
    buffer_add(out, S(".SH EXIT STATUS\n"));
    for (size_t i = 0; i < COUNT_OF(exit_statuses); i++)
        buffer_printf(out, ".TP\n.B %d\n%s\n", exit_statuses[i].status, exit_statuses[i].meaning);
    return BQ_OK;
}
