/* watch.c: `buffquill watch`, which turns Server-Sent Events into lines of JSON. */
#include "clients/cli/commands/handlers.h"
#include "clients/cli/commands/query_text.h"
#include "clients/cli/http/client.h"
#include "clients/cli/http/refusal.h"
#include "clients/cli/output/show.h"
#include "server/formats/members_json.h"

struct watch {
    struct listener listener; /* First, so that its address is the watch's. */
    struct cli *cli;
    struct destination *destination;
    const json_t *limit;
    intmax_t printed;
    struct buffer unread; /* The start of an event. */
    struct buffer cursor; /* The id of the last event or heartbeat. */
};

static struct slice field_of(struct slice block, struct slice label)
{
    for (struct slice line; block.size;) {
        slice_split(block, '\n', &line, &block);
        if (slice_starts_with(line, label))
            return slice_after(line, label.size);
    }
    return S("");
}

/* As a webhook's body, with the cursor beside the type. */
static enum bq_status print_event(struct watch *watch, struct slice name, struct slice id,
                                  struct slice data)
{
    struct buffer line = {0};
    buffer_add(&line, S("{\"type\":"));
    json_add_string(&line, name);
    json_add_text(&line, S("cursor"), id);
    buffer_add_char(&line, ',');
    buffer_add(&line, slice_after(data, 1));
    buffer_add_char(&line, '\n');
    enum bq_status status = buffer_check(&line, &watch->cli->err);
    if (status == BQ_OK)
        status = destination_write(watch->destination, buffer_slice(&line));
    buffer_free(&line);
    watch->printed++;
    return status;
}

static enum bq_status refuse_reset(struct cli *cli, struct slice data)
{
    json_t *problem;
    TRY(cli_parse_json(cli, data, "The server's reply", &problem));
    return refusal_from_problem(cli, member_number(problem, "status"), problem);
}

static enum bq_status take_block(struct watch *watch, struct slice block)
{
    struct slice name = field_of(block, S("event: ")), id = field_of(block, S("id: "));
    struct slice data = field_of(block, S("data: "));
    if (slice_equal(name, S("reset")))
        return refuse_reset(watch->cli, data);
    if (name.size && data.size)
        TRY(print_event(watch, name, id, data));
    if (id.size) {
        buffer_clear(&watch->cursor);
        buffer_add(&watch->cursor, id);
    }
    watch->listener.has_enough = watch->limit && watch->printed >= json_integer_value(watch->limit);
    return buffer_check(&watch->cursor, &watch->cli->err);
}

static enum bq_status receive(struct listener *listener, struct slice bytes)
{
    struct watch *watch = (struct watch *)listener;
    struct buffer *unread = &watch->unread;
    size_t start = 0, searched = unread->size ? unread->size - 1 : 0;
    buffer_add(unread, bytes);
    TRY(buffer_check(unread, &watch->cli->err));
    while (!listener->has_enough) {
        const char *end = memmem(unread->data + searched, unread->size - searched, "\n\n", 2);
        if (!end)
            break;
        size_t size = (size_t)(end - unread->data) - start;
        TRY(take_block(watch, (struct slice){unread->data + start, size}));
        searched = start += size + 2;
    }
    if (start)
        memmove(unread->data, unread->data + start, unread->size -= start);
    return BQ_OK;
}

static enum bq_status follow(struct watch *watch, const struct call *call)
{
    struct cli *cli = watch->cli;
    enum bq_status status = client_call(cli, call, NULL);
    if (status == BQ_OK && !watch->listener.has_enough) {
        cli->exit_status = EXIT_UNREACHABLE;
        status = fail(&cli->err, BQ_UNAVAILABLE, "The server ended the watch.");
    }
    if (cli->exit_status == EXIT_UNREACHABLE && watch->cursor.size)
        error_hint(&cli->err, "To go on from there, add --after=%.*s",
                   SLICE_ARGS(buffer_slice(&watch->cursor)));
    return status;
}

enum bq_status run_watch(struct cli *cli)
{
    struct watch watch = {{receive}, cli, .limit = json_object_get(cli->options, "limit")};
    struct call call = {"GET", "/v1/watch", cli->fields, .listener = &watch.listener,
                        .header = {"Last-Event-ID", cli_option(cli, "after")}};
    TRY(query_text_take(cli, "where"));
    TRY(destination_open(cli, "-", 0, &watch.destination));
    enum bq_status status = follow(&watch, &call);
    buffer_free(&watch.unread);
    buffer_free(&watch.cursor);
    return status;
}
