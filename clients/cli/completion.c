/* completion.c: writes the bash completion script from the table of commands. */
#include "clients/cli/command_table.h"

/* It needs nothing from the package bash-completion. Bash splits --flag=value into three words. */
static const char completer[] =
    "_buffquill() {\n"
    "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}\n"
    "    local command='' words='' flags='' files='' at\n"
    "    if [[ $word == = ]]; then\n"
    "        word=''\n"
    "    elif [[ $before == = ]]; then\n"
    "        before=${COMP_WORDS[COMP_CWORD - 2]}\n"
    "    fi\n"
    "    _buffquill_table ''\n"
    "    for ((at = 1; at < COMP_CWORD; at++)); do\n"
    "        if [[ \" $words \" == *\" ${COMP_WORDS[at]} \"* ]]; then\n"
    "            command+=${command:+ }${COMP_WORDS[at]} words='' flags=''\n"
    "            _buffquill_table \"$command\"\n"
    "        fi\n"
    "    done\n"
    "\n"
    "    if [[ \" $flags \" == *\" $before=\"* ]]; then\n"
    "        words=\" $flags\" words=${words#*\" $before=\"} words=${words%% *} files=''\n"
    "        [[ $words != / ]] || words='' files=yes\n"
    "    elif [[ $word == -* ]]; then\n"
    "        words=--help files=''\n"
    "        for at in $flags; do words+=\" ${at%%=*}\"; done\n"
    "    fi\n"
    "    if [[ $files ]]; then\n"
    "        compopt -o filenames 2>/dev/null\n"
    "        mapfile -t COMPREPLY < <(compgen -f -- \"$word\")\n"
    "    else\n"
    "        mapfile -t COMPREPLY < <(compgen -W \"${words//|/ }\" -- \"$word\")\n"
    "    fi\n"
    "}\n"
    "complete -F _buffquill buffquill\n";

static enum bq_status add_flags(struct cli *cli, const struct command *command, const char *more)
{
    struct flag_list flags;
    TRY(command_flags(command, &cli->arena, &flags, &cli->err));
    buffer_printf(&cli->out, " flags='%s", more);
    for (const struct flag *flag = flags.items; flag < flags.items + flags.count; flag++)
        buffer_printf(&cli->out, " --%s%s%s", flag->name, flag->kind == FLAG_SWITCH ? "" : "=",
                      flag->kind == FLAG_CHOICE ? flag->placeholder
                      : flag->kind == FLAG_PATH ? "/"
                                                : "");
    buffer_add(&cli->out, S("' ;;\n"));
    return BQ_OK;
}

/* The name of a group alone stands for its first command. */
static enum bq_status add_group(struct cli *cli, const struct command *first)
{
    buffer_printf(&cli->out, "    %.*s) words='", SLICE_ARGS(command_word(first)));
    for (const struct command *command = first;
         command == first || (command < commands + command_count && !command_starts_group(command));
         command++)
        buffer_printf(&cli->out, " %.*s", SLICE_ARGS(command_verb(command)));
    buffer_add_char(&cli->out, '\'');
    return add_flags(cli, first, "");
}

enum bq_status run_completion(struct cli *cli)
{
    struct buffer *out = &cli->out;
    buffer_add(out, S("# Bash completion, as printed by `buffquill completion`.\n\n"
                      "# A flag that takes a value has = after it, and then its choices, or / for "
                      "a path.\n_buffquill_table() {\n    case $1 in\n    '') words='"));
    for (size_t i = 0; i < command_count; i++)
        if (command_starts_group(&commands[i]))
            buffer_printf(out, " %.*s", SLICE_ARGS(command_word(&commands[i])));
    buffer_add_char(out, '\'');
    TRY(add_flags(cli, &(struct command){0}, "--version"));

    for (const struct command *command = commands; command < commands + command_count; command++) {
        if (command_starts_group(command) && command_verb(command).size)
            TRY(add_group(cli, command));
        buffer_printf(out, "    '%s')%s", command->name,
                      strstr(command->operands, "FILE") ? " files=yes" : "");
        TRY(add_flags(cli, command, ""));
    }
    buffer_printf(out, "    esac\n}\n\n%s", completer);
    return BQ_OK;
}
