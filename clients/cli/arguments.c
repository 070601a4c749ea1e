#include "clients/cli/arguments.h"

#include <stdio.h>

#include "base/choices.h"
#include "base/number.h"
#include "clients/cli/command_table.h"
#include "clients/cli/core/usage.h"
#include "server/config/setting_kinds.h"

/* Frees the list. False if none of its names is near. */
static bool suggest(struct buffer *names, struct slice name, struct error *err)
{
    struct slice nearest = choices_nearest(buffer_slice(names), name);
    if (nearest.size)
        error_hint(err, "Did you mean %.*s?", SLICE_ARGS(nearest));
    buffer_free(names);
    return nearest.size > 0;
}

static const struct flag *find_flag(struct cli *cli, struct flag_list flags, struct slice word)
{
    char name[FLAG_NAME_SIZE];
    flag_respell(slice_after(word, 2), '-', name);
    for (const struct flag *flag = flags.items; flag < flags.items + flags.count; flag++)
        if (word.data[1] == '-' ? strcmp(name, flag->name) == 0
                                : word.size == 2 && word.data[1] == flag->letter)
            return flag;

    struct buffer names = {0};
    for (size_t i = 0; i < flags.count; i++)
        buffer_printf(&names, "--%s,", flags.items[i].name);
    error_set(&cli->err, BQ_INVALID_REQUEST, "There is no flag %.*s.", SHOWN(word));
    if (!suggest(&names, word, &cli->err))
        usage_point_to_help(cli);
    return NULL;
}

static enum bq_status refuse_value(struct cli *cli, const struct flag *flag, const char *text,
                                   const char *wanted)
{
    error_set(&cli->err, BQ_INVALID_REQUEST, "--%s cannot be \"%.*s\".", flag->name,
              SHOWN(slice_of(text)));
    error_hint(&cli->err, "It takes %s.", wanted);
    return BQ_INVALID_REQUEST;
}

static bool is_choice(const struct flag *flag, const char *text)
{
    for (struct slice rest = slice_of(flag->placeholder), choice; rest.size;) {
        slice_split(rest, '|', &choice, &rest);
        if (slice_equal(choice, slice_of(text)))
            return true;
    }
    return false;
}

static enum bq_status add_item(struct cli *cli, struct slice item, const char *what, json_t *list)
{
    json_t *string;
    TRY(cli_string(cli, item, what, &string));
    return json_array_append(list, string) == 0 ? BQ_OK : fail_no_memory(&cli->err);
}

static enum bq_status add_items(struct cli *cli, struct slice text, const char *what, json_t *list)
{
    while (text.size) {
        size_t size = choices_item_size(text);
        struct slice item = slice_trim(slice_head(text, size));
        if (item.size)
            TRY(add_item(cli, item, what, list));
        text = slice_after(text, size + (size < text.size));
    }
    return BQ_OK;
}

/* What follows the name in --expand: nothing, the tags to select, or the whole JSON object. */
static enum bq_status read_expansion(struct cli *cli, struct slice text, const char *what,
                                     json_t **out)
{
    if (slice_starts_with(text, S("{")))
        return cli_parse_json(cli, text, what, out);
    TRY(cli_keep(cli, *out = json_object()));
    if (!text.size)
        return BQ_OK;
    json_t *tags = json_array();
    TRY(cli_set(cli, *out, "select", tags));
    return add_items(cli, text, what, tags);
}

/* Splits a flag's value at the =, or else supplies the half that its kind lets a user leave out. */
static bool split_pair(enum flag_kind kind, const char *text, struct slice *name,
                       struct slice *value)
{
    if (slice_split(slice_of(text), '=', name, value))
        return true;
    if (kind == FLAG_EXPANSIONS) {
        *name = slice_of(text);
        *value = S("");
        return true;
    }
    struct slice namespace;
    *value = slice_of(text);
    return kind == FLAG_EXPRESSIONS && !strpbrk(text, " (") &&
           slice_split(*value, '/', &namespace, name);
}

static enum bq_status add_pairs(struct cli *cli, const struct flag *flag, const char *text,
                                const char *what, json_t *object)
{
    json_t *json, *key;
    struct slice name, value;
    if (*text == '{') {
        TRY(cli_parse_json(cli, slice_of(text), what, &json));
        return cli_add_members(cli, object, json);
    }
    if (!split_pair(flag->kind, text, &name, &value))
        return refuse_value(cli, flag, text,
                            flag->kind == FLAG_PAIRS ? "NAME=TEXT, or a JSON object"
                                                     : "NAME=EXPRESSION, as in 'total=count(*)'");
    TRY(cli_string(cli, name, what, &key));
    TRY(flag->kind == FLAG_EXPANSIONS ? read_expansion(cli, value, what, &json)
                                      : cli_string(cli, value, what, &json));
    return cli_add_member(cli, object, json_string_value(key), json);
}

static enum bq_status store_flag(struct cli *cli, const struct flag *flag, const char *text)
{
    char key[FLAG_NAME_SIZE], what[FLAG_NAME_SIZE];
    snprintf(what, sizeof what, "The value of --%s", flag->name);
    json_t *owner = flag->is_local ? cli->options : cli->fields;
    json_t *value = json_object_get(owner, flag_respell(slice_of(flag->name), '_', key));
    bool may_repeat = flag->kind >= FLAG_LIST;
    if (value && !may_repeat)
        return fail(&cli->err, BQ_INVALID_REQUEST, "--%s is given twice.", flag->name);
    if (!value && may_repeat) {
        value = flag->kind >= FLAG_PAIRS ? json_object() : json_array();
        TRY(cli_set(cli, owner, key, value));
    }

    bool is_on;
    int64_t number;
    switch (flag->kind) {
    case FLAG_LIST:
        return add_items(cli, slice_of(text), what, value);
    case FLAG_TEXTS:
        return add_item(cli, slice_of(text), what, value);
    case FLAG_PAIRS:
    case FLAG_EXPRESSIONS:
    case FLAG_EXPANSIONS:
        return add_pairs(cli, flag, text, what, value);
    case FLAG_SWITCH:
        if (!setting_switch.parse(text, &is_on))
            return refuse_value(cli, flag, text, "true or false");
        return cli_set(cli, owner, key, json_boolean(is_on));
    case FLAG_NUMBER:
        if (!integer_parse(slice_of(text), &number) || number < 0)
            return refuse_value(cli, flag, text, "a whole number, 0 or more");
        return cli_set(cli, owner, key, json_integer(number));
    case FLAG_PATH:
        if (!*text)
            return refuse_value(cli, flag, text, "a path");
        return cli_set(cli, owner, key, json_string_nocheck(text));
    case FLAG_CHOICE:
        if (!is_choice(flag, text))
            return refuse_value(cli, flag, text, flag->placeholder);
        break;
    case FLAG_TEXT:
        break;
    }
    TRY(cli_string(cli, slice_of(text), what, &value));
    return cli_set(cli, owner, key, json_incref(value));
}

static bool is_word(const char *word, const char *expected)
{
    return word && strcmp(word, expected) == 0;
}

static bool is_flag(const char *word)
{
    return word && word[0] == '-' && word[1];
}

/* Steps past the flag and its value. */
static enum bq_status read_flag(struct cli *cli, struct flag_list flags, char *const **words)
{
    struct slice name, attached;
    bool has_value = slice_split(slice_of(*(*words)++), '=', &name, &attached);
    const struct flag *flag = find_flag(cli, flags, name);
    if (!flag)
        return BQ_INVALID_REQUEST;
    if (has_value)
        return store_flag(cli, flag, attached.data);

    const char *next = **words;
    if (flag->kind == FLAG_SWITCH && !is_word(next, "true") && !is_word(next, "false"))
        return store_flag(cli, flag, "true");
    if (!next || slice_starts_with(slice_of(next), S("--")))
        return fail(&cli->err, BQ_INVALID_REQUEST, "--%s needs a value, as in --%s %s.", flag->name,
                    flag->name, flag->placeholder);
    ++*words;
    return store_flag(cli, flag, next);
}

static bool asks_for_help(char *const *words)
{
    for (; *words && !is_word(*words, "--"); words++)
        if (is_word(*words, "--help") || is_word(*words, "-h"))
            return true;
    return false;
}

static enum bq_status refuse_command(struct cli *cli, const char *group, const char *word)
{
    struct buffer names = {0};
    for (const struct command *command = commands; command < commands + command_count; command++)
        if (!group || slice_equal(command_word(command), slice_of(group)))
            buffer_printf(&names, "%.*s,",
                          SLICE_ARGS(group ? command_verb(command) : command_word(command)));
    error_set(&cli->err, BQ_INVALID_REQUEST, "There is no command %s%s%.*s.", group ? group : "",
              group ? " " : "", SHOWN(slice_of(word)));
    if (group)
        choices_hint(buffer_slice(&names), slice_of(word), "choices", &cli->err);
    else if (!suggest(&names, slice_of(word), &cli->err))
        error_hint(&cli->err, "Run `buffquill --help` for the list.");
    buffer_free(&names);
    return BQ_INVALID_REQUEST;
}

/* Steps past the one or two words of its name. */
static enum bq_status read_command(struct cli *cli, char *const **words, bool *is_bare_group)
{
    const char *word = *(*words)++, *verb = is_flag(**words) ? NULL : **words;
    bool is_group = false;
    for (const struct command *command = commands; command < commands + command_count; command++) {
        if (!slice_equal(command_word(command), slice_of(word)))
            continue;
        is_group = command_verb(command).size > 0;
        if (is_group && verb && !slice_equal(command_verb(command), slice_of(verb)))
            continue;
        cli->command = command;
        *is_bare_group = is_group && !verb;
        *words += is_group && verb;
        return BQ_OK;
    }
    return is_group ? refuse_command(cli, word, verb) : refuse_command(cli, NULL, word);
}

static enum bq_status check_operands(struct cli *cli)
{
    const struct command *command = cli->command;
    if (cli->operand_count < command->min_operands)
        return usage_refuse_missing(cli);
    if (cli->operand_count <= command->max_operands)
        return BQ_OK;
    error_set(&cli->err, BQ_INVALID_REQUEST, "The argument \"%.*s\" is one too many for %s.",
              SHOWN(slice_of(cli->operands[command->max_operands])), command->name);
    return command->max_operands ? error_hint(&cli->err, "Put quotes around one that has spaces.")
                                 : usage_point_to_help(cli);
}

static enum bq_status read_rest(struct cli *cli, char *const *words)
{
    size_t count = 0;
    while (words[count])
        count++;
    char **operands = arena_array(&cli->arena, count + 1, sizeof *operands);
    if (!operands)
        return fail_no_memory(&cli->err);
    cli->operands = operands;

    struct flag_list flags;
    TRY(command_flags(cli->command, &cli->arena, &flags, &cli->err));
    for (bool takes_flags = !cli->command->settings; *words;) {
        if (takes_flags && is_word(*words, "--")) {
            takes_flags = false;
            words++;
        } else if (takes_flags && is_flag(*words)) {
            TRY(read_flag(cli, flags, &words));
        } else {
            operands[cli->operand_count++] = *words++;
        }
    }
    return cli->command->settings ? BQ_OK : check_operands(cli);
}

enum bq_status arguments_read(struct cli *cli, char *const *words, enum action *action)
{
    TRY(cli_keep(cli, cli->fields = json_object()));
    TRY(cli_keep(cli, cli->options = json_object()));
    struct flag_list leading;
    TRY(command_flags(&(struct command){0}, &cli->arena, &leading, &cli->err));

    *action = asks_for_help(words) ? ACTION_HELP : ACTION_RUN;
    while (is_flag(*words) || is_word(*words, "help")) {
        if (is_word(*words, "--version")) {
            *action = ACTION_VERSION;
            return BQ_OK;
        }
        if (is_word(*words, "help") || is_word(*words, "--help") || is_word(*words, "-h")) {
            *action = ACTION_HELP;
            words++;
        } else {
            TRY(read_flag(cli, leading, &words));
        }
    }
    if (!*words) {
        *action = ACTION_HELP;
        return BQ_OK;
    }

    bool is_bare_group = false;
    TRY(read_command(cli, &words, &is_bare_group));
    if (*action == ACTION_HELP) {
        *action = is_bare_group ? ACTION_GROUP_HELP : ACTION_HELP;
        return BQ_OK;
    }
    if (cli->command->is_offline && json_object_size(cli->options))
        return fail(&cli->err, BQ_INVALID_REQUEST, "The flags of %s go after its name.",
                    cli->command->name);
    return read_rest(cli, words);
}
