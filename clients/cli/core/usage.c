#include "clients/cli/core/usage.h"

#include "base/choices.h"

enum bq_status usage_point_to_help(struct cli *cli)
{
    return error_hint(&cli->err, "Run `buffquill %s%s--help` to see what it takes.",
                      cli->command ? cli->command->name : "", cli->command ? " " : "");
}

enum bq_status usage_refuse_missing(struct cli *cli)
{
    const struct command *command = cli->command;
    error_set(&cli->err, BQ_INVALID_REQUEST, "The command %s needs %s.", command->name,
              command->operands);
    if (!command->examples)
        return usage_point_to_help(cli);
    return error_hint(&cli->err, "For example: %.*s", (int)strcspn(command->examples, "\n"),
                      command->examples);
}

enum bq_status usage_allow_only(struct cli *cli, const char *fields, const char *form)
{
    char name[FLAG_NAME_SIZE];
    const char *field;
    json_t *value;
    json_object_foreach (cli->fields, field, value) {
        if (!choices_include(slice_of(fields), slice_of(field)))
            return fail(&cli->err, BQ_INVALID_REQUEST, "%s takes no --%s.", form,
                        flag_respell(slice_of(field), '-', name));
    }
    return BQ_OK;
}
