#include "clients/cli/core/command.h"

#include <stdio.h>

#include "server/config/settings.h"

const struct flag connection_flags[] = {
    {"url", FLAG_TEXT, "URL", "The server (default http://127.0.0.1:8420)", .is_local = true},
    {"token", FLAG_TEXT, "TOKEN", "Who you are (default: the one in admin.token)",
     .is_local = true},
    {"config", FLAG_PATH, "FILE", "A config file with url and token, or the server's own",
     .is_local = true},
    {"data", FLAG_PATH, "DIR", "Where admin.token is (default ./data)", .is_local = true},
    {"cacert", FLAG_PATH, "FILE", "The certificates to trust for https", .is_local = true},
    {0},
};

static void add_flags(struct buffer *all, const struct flag *flags)
{
    for (; flags && flags->name; flags++)
        buffer_append(all, flags, sizeof *flags);
}

static enum flag_kind kind_of_placeholder(const char *placeholder)
{
    if (!placeholder)
        return FLAG_SWITCH;
    if (strchr(placeholder, '|'))
        return FLAG_CHOICE;
    return strcmp(placeholder, "PATH") == 0 ? FLAG_PATH : FLAG_TEXT;
}

static void add_settings(struct buffer *all, const char *start, struct arena *arena)
{
    struct setting_flag setting;
    for (size_t row = 0; settings_next_flag(&row, &setting);) {
        struct slice name = slice_of(setting.name), help = slice_of(setting.help);
        if (!slice_starts_with(name, slice_of(start)))
            continue;
        if (!arena_keep(arena, &name) || !arena_keep(arena, &help))
            all->failed = true;
        struct flag flag = {name.data, kind_of_placeholder(setting.placeholder),
                            setting.placeholder, help.data};
        buffer_append(all, &flag, sizeof flag);
    }
}

enum bq_status command_flags(const struct command *command, struct arena *arena,
                             struct flag_list *out, struct error *err)
{
    struct buffer all = {0};
    for (size_t i = 0; i < MAX_FLAG_LISTS; i++)
        add_flags(&all, command->flags[i]);
    if (command->settings)
        add_settings(&all, command->settings, arena);
    if (!command->is_offline)
        add_flags(&all, connection_flags);

    struct flag *items = all.failed ? NULL : arena_alloc(arena, all.size);
    if (items && all.size)
        memcpy(items, all.data, all.size);
    *out = (struct flag_list){items, BUFFER_COUNT(&all, struct flag)};
    buffer_free(&all);
    return items ? BQ_OK : fail_no_memory(err);
}

struct slice command_word(const struct command *command)
{
    return (struct slice){command->name, strcspn(command->name, " ")};
}

struct slice command_verb(const struct command *command)
{
    return slice_after(slice_of(command->name), command_word(command).size + 1);
}

void flag_add_synopsis(struct buffer *out, const struct flag *flag)
{
    if (flag->letter)
        buffer_printf(out, "-%c, ", flag->letter);
    buffer_printf(out, "--%s", flag->name);
    if (flag->placeholder)
        buffer_printf(out, " %s", flag->placeholder);
}

void command_add_usage(struct buffer *out, const struct command *command, struct flag_list flags)
{
    if (*command->operands)
        buffer_printf(out, " %s", command->operands);
    if (flags.count)
        buffer_add(out, S(" [FLAGS]"));
}

const char *flag_respell(struct slice name, char separator, char out[FLAG_NAME_SIZE])
{
    snprintf(out, FLAG_NAME_SIZE, "%.*s", SLICE_ARGS(name));
    for (char *c = out; (c = strpbrk(c, "-_")); c++)
        *c = separator;
    return out;
}
