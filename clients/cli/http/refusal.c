#include "clients/cli/http/refusal.h"

#include <stdio.h>

#include "clients/cli/output/show.h"
#include "server/formats/problem.h"

static enum exit_status exit_status_of(long http_status)
{
    if (http_status == 401 || http_status == 403)
        return EXIT_NOT_ALLOWED;
    if (http_status == 409)
        return EXIT_HELD_BACK;
    return http_status >= 502 && http_status <= 504 ? EXIT_UNREACHABLE : EXIT_FAILED;
}

static enum bq_status status_of(struct slice code)
{
    for (enum bq_status status = 0; status < BQ_STATUS_COUNT; status++)
        if (status != BQ_OK && slice_equal(code, slice_of(problem_code(status))))
            return status;
    return BQ_UNAVAILABLE;
}

static enum bq_status refuse_foreign_reply(struct cli *cli, const char *url, long http_status,
                                           const char *location)
{
    error_set(&cli->err, BQ_UNAVAILABLE, "The answer from %s is not buffquill's (HTTP status %ld).",
              url, http_status);
    cli->exit_status = EXIT_UNREACHABLE;
    if (location)
        return error_hint(&cli->err, "It redirects to %s, and redirects are not followed.",
                          location);
    return error_hint(&cli->err, "Check the URL, and any proxy in front of the server.");
}

/* Steps past a prefix of the form `In FIELD "NAME": `, and gives that member of the map `field`. */
static const json_t *take_member(struct slice *detail, const json_t *fields, const char *field)
{
    char start[FLAG_NAME_SIZE];
    size_t size = (size_t)snprintf(start, sizeof start, "In %s \"", field);
    struct slice name, rest;
    if (!slice_starts_with(*detail, slice_of(start)) ||
        !slice_split(slice_after(*detail, size), '"', &name, &rest))
        return NULL;
    *detail = slice_after(rest, strlen(": "));
    const json_t *member = json_object_getn(json_object_get(fields, field), name.data, name.size);
    return member ? member : json_null();
}

/* A request can hold several texts that an error's position may point into. The detail starts by
 * naming the one that is meant, unless that is `where`. Gives an empty text if it cannot tell. */
static struct slice blamed_text(struct slice detail, const json_t *fields, struct slice where)
{
    const json_t *member;
    if ((member = take_member(&detail, fields, "expand")))
        return blamed_text(detail, member, member_text(member, "where"));
    if ((member = take_member(&detail, fields, "compute")) ||
        (member = take_member(&detail, fields, "group_by")))
        return text_of(member);
    if (slice_starts_with(detail, S("In having: ")))
        return member_text(fields, "having");
    return slice_starts_with(detail, S("In order_by")) ? S("") : where;
}

enum bq_status refusal_from_problem(struct cli *cli, long http_status, const json_t *problem)
{
    struct error *err = &cli->err;
    cli->problem = problem;
    cli->exit_status = exit_status_of(http_status);
    const json_t *position = json_object_get(problem, "position");
    error_set(err, status_of(member_text(problem, "code")), "%.*s",
              SLICE_ARGS(member_text(problem, "detail")));
    error_at(err, (struct position){(uint64_t)member_number(position, "line"),
                                    (uint64_t)member_number(position, "column")});
    cli->query = blamed_text(member_text(problem, "detail"), cli->fields, cli->query);
    const char *hint;
    TRY(show_advice(cli, member_text(problem, "hint"), &hint));
    return error_hint(err, "%s", hint);
}

enum bq_status refusal_read(struct cli *cli, const struct endpoint *endpoint, long http_status,
                            const char *location, struct slice body)
{
    json_t *problem;
    if (cli_parse_json(cli, body, "The reply", &problem) != BQ_OK ||
        !member_text(problem, "detail").size)
        return refuse_foreign_reply(cli, endpoint->url, http_status, location);
    enum bq_status status = refusal_from_problem(cli, http_status, problem);
    if (http_status == 401)
        error_hint(&cli->err, "%s Give %s in BUFFQUILL_TOKEN or with --token.",
                   endpoint->token_note, endpoint->token ? "another" : "a token");
    return status;
}
