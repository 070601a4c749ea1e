/* changes.c: `buffquill changes`, `history`, `undo` and `purge`. */
#include "base/number.h"
#include "clients/cli/commands/handlers.h"
#include "clients/cli/core/terminal.h"
#include "clients/cli/core/usage.h"
#include "clients/cli/http/client.h"
#include "clients/cli/output/show.h"

#define CHANGE_COLUMNS "revision,time,user,kind,objects,tags"

enum { LATEST_CHANGES = 20, PAGE_ITEMS = 1000, CONFLICTS_NAMED = 10 };

static enum bq_status revision_path(struct cli *cli, const char *pattern, const char **out)
{
    int64_t revision;
    struct slice text = slice_of(cli->operands[0]);
    if (integer_parse(text, &revision) && revision > 0)
        return url_path(cli, pattern, &text, 1, out);
    error_set(&cli->err, BQ_INVALID_REQUEST, "\"%.*s\" is not a revision.", SHOWN(text));
    return error_hint(&cli->err, "`buffquill changes` lists them.");
}

/* For a table, each edit of the schema becomes a phrase, such as "created tag club/lent". */
static enum bq_status spell_schema_edits(struct cli *cli, const json_t *changes)
{
    for (size_t i = 0; i < json_array_size(changes); i++) {
        json_t *edits = json_object_get(json_array_get(changes, i), "schema"), *edit;
        size_t index;
        json_array_foreach (edits, index, edit) {
            json_t *phrase = json_sprintf("%.*s %.*s %.*s", SLICE_ARGS(member_text(edit, "action")),
                                          SLICE_ARGS(member_text(edit, "kind")),
                                          SLICE_ARGS(member_text(edit, "name")));
            if (json_array_set_new(edits, index, phrase) != 0)
                return fail_no_memory(&cli->err);
        }
    }
    return BQ_OK;
}

static enum bq_status print_page(struct cli *cli, const json_t *reply, const char *key,
                                 const char *columns)
{
    struct table table = {.rows = json_object_get(reply, key), .shows_empty = true};
    TRY(show_columns(cli, columns, &table.columns));
    if (show_is_for_people(cli))
        TRY(spell_schema_edits(cli, table.rows));
    if (show_is_for_people(cli) && !json_array_size(table.rows))
        return cli_note(cli, "There is nothing to show.");
    return show_table(cli, reply, &table);
}

/* NDJSON with no --limit goes on to the last page, as a query's does. */
static enum bq_status print_pages(struct cli *cli, const char *path, const char *key,
                                  const char *columns)
{
    bool wants_all = show_format(cli) == SHOW_NDJSON && !json_object_get(cli->fields, "limit");
    if (wants_all)
        TRY(cli_set(cli, cli->fields, "limit", json_integer(PAGE_ITEMS)));
    for (json_t *reply;; json_object_clear(reply)) {
        TRY(client_call(cli, &(struct call){"GET", path, cli->fields}, &reply));
        TRY(print_page(cli, reply, key, columns));
        struct slice next = member_text(reply, "next");
        if (!wants_all || !next.size)
            return show_format(cli) == SHOW_JSON ? BQ_OK : show_next(cli, next);
        TRY(cli_set(cli, cli->fields, "after", json_stringn(next.data, next.size)));
    }
}

enum bq_status run_changes(struct cli *cli)
{
    const char *path = "/v1/changes";
    if (cli->operand_count) {
        TRY(usage_allow_only(cli, "limit,after,min_revision", "The list of one change's edits"));
        TRY(revision_path(cli, "/v1/changes/{}", &path));
        return print_pages(cli, path, "edits", "id,tag,old,new");
    }
    /* A person who gives no starting point is looking for what just happened. */
    if (show_is_for_people(cli) && !json_object_get(cli->fields, "since")) {
        if (!json_object_get(cli->fields, "newest_first"))
            TRY(cli_set(cli, cli->fields, "newest_first", json_true()));
        if (!json_object_get(cli->fields, "limit"))
            TRY(cli_set(cli, cli->fields, "limit", json_integer(LATEST_CHANGES)));
    }
    bool with_schema = json_is_true(json_object_get(cli->fields, "schema"));
    return print_pages(cli, path, "changes",
                       with_schema ? CHANGE_COLUMNS ",schema" : CHANGE_COLUMNS);
}

static enum bq_status history_path(struct cli *cli, const char **out)
{
    struct slice id = slice_of(cli->operands[0]);
    return url_path(cli, "/v1/history/{}", &id, 1, out);
}

enum bq_status run_history(struct cli *cli)
{
    const char *path;
    TRY(history_path(cli, &path));
    return print_pages(cli, path, "history", "revision,time,user,tag,old,new");
}

static enum bq_status name_conflicts(struct cli *cli, enum bq_status status)
{
    const json_t *conflicts = json_object_get(cli->problem, "conflicts");
    intmax_t left = member_number(cli->problem, "conflict_count");
    for (size_t i = 0; i < json_array_size(conflicts) && i < CONFLICTS_NAMED; i++, left--)
        TRY(cli_note(cli, "Changed since: %.*s of %.*s",
                     SLICE_ARGS(member_text(json_array_get(conflicts, i), "tag")),
                     SLICE_ARGS(member_text(json_array_get(conflicts, i), "id"))));
    if (left > 0)
        TRY(cli_note(cli, "Changed since: %jd more", left));
    if (conflicts)
        error_hint(&cli->err, "Nothing was changed. Add --force to overwrite the later values.");
    return status;
}

enum bq_status run_undo(struct cli *cli)
{
    json_t *reply;
    struct call call = {"POST", .body = cli->fields, .may_write = true};
    TRY(revision_path(cli, "/v1/changes/{}/undo", &call.path));
    enum bq_status status = client_call(cli, &call, &reply);
    if (status != BQ_OK)
        return name_conflicts(cli, status);

    intmax_t changed = member_number(reply, "changed"), skipped = member_number(reply, "skipped");
    if (show_is_for_people(cli))
        buffer_printf(&cli->out, "Undid revision %jd: %jd object%s changed.\n",
                      member_number(reply, "undone"), changed, plural(changed));
    else
        TRY(show_json(cli, reply));
    if (skipped)
        TRY(cli_note(cli, "Warning: %jd value%s could not be put back.", skipped, plural(skipped)));
    return changed ? show_undo_command(cli, member_number(reply, "revision")) : BQ_OK;
}

enum bq_status run_purge(struct cli *cli)
{
    json_t *reply;
    struct call call = {"DELETE", .may_write = true};
    TRY(history_path(cli, &call.path));
    if (cli_may_ask(cli))
        TRY(cli_confirm(cli, "Erase the history of %s for good?", cli->operands[0]));
    TRY(client_call(cli, &call, &reply));
    if (!show_is_for_people(cli))
        return show_json(cli, reply);
    intmax_t purged = member_number(reply, "purged");
    buffer_printf(&cli->out, "Erased %jd edit%s.\n", purged, plural(purged));
    return BQ_OK;
}
