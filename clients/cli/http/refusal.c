#include "clients/cli/http/refusal.h"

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
