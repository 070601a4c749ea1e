#include "clients/cli/commands/query_text.h"

#include <errno.h>
#include <unistd.h>

static enum bq_status read_standard_input(struct cli *cli, struct slice *out)
{
    enum { PIECE_BYTES = 1 << 16 };
    struct buffer text = {0};
    ssize_t size = 0;
    for (char *room; (room = buffer_reserve(&text, PIECE_BYTES)); text.size += (size_t)size)
        if ((size = read(STDIN_FILENO, room, PIECE_BYTES)) <= 0)
            break;
    int failure = size < 0 ? errno : 0;
    out->size = text.size;
    TRY(cli_finish_text(cli, &text, &out->data));
    return failure ? fail_errno(&cli->err, failure, "read the standard input") : BQ_OK;
}

static enum bq_status set_query(struct cli *cli, const char *field, const char *given)
{
    json_t *string;
    cli->query = slice_of(given);
    if (strcmp(given, "-") == 0)
        TRY(read_standard_input(cli, &cli->query));
    TRY(cli_string(cli, cli->query, "The query", &string));
    return cli_set(cli, cli->fields, field, json_incref(string));
}

enum bq_status query_text_from_flag(struct cli *cli, const char *field)
{
    const char *where = cli_option(cli, "where"), *query = cli_option(cli, "query");
    if (where && query)
        return fail(&cli->err, BQ_INVALID_REQUEST, "Give --where or --query, not both.");
    return where || query ? set_query(cli, field, where ? where : query) : BQ_OK;
}

enum bq_status query_text_take(struct cli *cli, const char *field)
{
    TRY(query_text_from_flag(cli, field));
    if (!cli->operand_count)
        return BQ_OK;
    if (!cli->query.data) {
        cli->operand_count--;
        return set_query(cli, field, *cli->operands++);
    }
    bool takes_more = cli->command->max_operands > 1;
    return takes_more ? BQ_OK : fail(&cli->err, BQ_INVALID_REQUEST, "The query is given twice.");
}
