#include "clients/cli/help.h"

#include "clients/cli/command_table.h"
#include "clients/cli/core/terminal.h"

enum { TEXT_WIDTH = 80, FLAG_WIDTH = 22, COMMAND_WIDTH = 12 };

static void add_paragraph(struct buffer *out, const char *text)
{
    size_t column = 0;
    buffer_add_char(out, '\n');
    for (struct slice rest = slice_of(text), word; rest.size; column += word.size) {
        slice_split(rest, ' ', &word, &rest);
        bool fits = column + 1 + word.size <= TEXT_WIDTH;
        if (column)
            buffer_add_char(out, fits ? ' ' : '\n');
        column = column && fits ? column + 1 : 0;
        buffer_add(out, word);
    }
    buffer_add_char(out, '\n');
}

void help_program(struct buffer *out)
{
    buffer_add(out, S("Usage: buffquill COMMAND [ARGUMENTS] [FLAGS]\n\n" PROGRAM_SUMMARY
                      ".\n\nCommands:"));
    for (const struct command *command = commands; command < commands + command_count; command++) {
        struct slice verb = command_verb(command);
        if (command_starts_group(command))
            buffer_printf(out, "\n  %-*.*s %s", COMMAND_WIDTH, SLICE_ARGS(command_word(command)),
                          verb.size ? "" : command->summary);
        buffer_printf(out, "%s%.*s", command_starts_group(command) ? "" : ", ", SLICE_ARGS(verb));
    }
    buffer_add(out, S("\n\nFlags:\n"
                      "  --help       Show this, or after a command, what that command takes\n"
                      "  --version    Show the version\n"));
    add_paragraph(out, CONNECTION_RULES);
}

void help_group(struct buffer *out, const struct command *first)
{
    struct slice word = command_word(first);
    buffer_printf(out, "Usage: buffquill %.*s COMMAND [ARGUMENTS] [FLAGS]\n\nCommands:\n",
                  SLICE_ARGS(word));
    for (const struct command *command = first;
         command < commands + command_count && slice_equal(command_word(command), word);
         command++) {
        struct slice verb = command_verb(command);
        buffer_printf(out, "  %.*s %-*s %s%s\n", SLICE_ARGS(verb), FLAG_WIDTH - (int)verb.size,
                      command->operands, command->summary, command == first ? " (default)" : "");
    }
    buffer_printf(out, "\nRun `buffquill %.*s COMMAND --help` for its flags.\n", SLICE_ARGS(word));
}

/* A setting's meaning ends in its default, which takes the room of a line to itself. */
static void add_flag(struct buffer *out, const struct flag *flag, bool is_setting)
{
    size_t start = out->size;
    buffer_add(out, S("  "));
    flag_add_synopsis(out, flag);
    size_t used = out->size - start, indent = is_setting ? 8 : FLAG_WIDTH + 3;
    bool shares_line = !is_setting && used + 2 <= indent;
    buffer_add(out, shares_line ? S("") : S("\n"));
    text_add_repeated(out, " ", shares_line ? indent - used : indent);
    buffer_printf(out, "%s\n", flag->help);
}

enum bq_status help_command(struct cli *cli)
{
    const struct command *command = cli->command;
    struct buffer *out = &cli->out;
    struct flag_list flags;
    TRY(command_flags(command, &cli->arena, &flags, &cli->err));
    buffer_printf(out, "Usage: buffquill %s", command->name);
    command_add_usage(out, command, flags);
    buffer_printf(out, "\n\n%s.\n", command->summary);
    if (command->details)
        add_paragraph(out, command->details);

    for (size_t i = 0; i < flags.count; i++) {
        if (!command->is_offline && flags.items[i].name == connection_flags[0].name)
            buffer_add(out, S("\nFlags for the connection:\n"));
        else if (i == 0)
            buffer_add(out, S("\nFlags:\n"));
        add_flag(out, &flags.items[i], command->settings != NULL);
    }
    if (!command->examples)
        return BQ_OK;
    buffer_add(out, S("\nExamples:\n"));
    for (struct slice rest = slice_of(command->examples), line; rest.size;) {
        slice_split(rest, '\n', &line, &rest);
        buffer_printf(out, "  %.*s\n", SLICE_ARGS(line));
    }
    return BQ_OK;
}
