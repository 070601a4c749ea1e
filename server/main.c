/* main.c: picks the command, and reports how it ended. */
#include <signal.h>
#include <stdio.h>

#include "server/serve.h"
#include "server/settings.h"

enum { EXIT_DONE, EXIT_FAILED, EXIT_MISUSED };

struct command {
    const char *name;
    const char *summary;
    void (*describe_flags)(struct buffer *out);
    enum bq_status (*run)(char *const *flags, struct error *err);
};

static const struct command commands[] = {
    {"serve", "Run the server", settings_describe, serve_command},
};

static bool asks_for_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static void describe_program(struct buffer *out)
{
    buffer_add(out, S("Usage: buffquill COMMAND [FLAGS]\n\n"
                      "A store of tagged objects that answers BFQL over HTTP.\n\n"
                      "Commands:\n"));
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        buffer_printf(out, "  %-12s %s\n", commands[i].name, commands[i].summary);
    buffer_add(out, S("\nFlags:\n"
                      "  --help       Show this, or after a command, that command's flags\n"
                      "  --version    Show the version\n"));
}

static enum bq_status run_command(const struct command *command, char *const *flags,
                                  struct buffer *out, struct error *err)
{
    for (char *const *flag = flags; *flag; flag++) {
        if (asks_for_help(*flag)) {
            buffer_printf(out, "Usage: buffquill %s [FLAGS]\n\n%s.\n\n", command->name,
                          command->summary);
            command->describe_flags(out);
            return BQ_OK;
        }
    }
    return command->run(flags, err);
}

/* What is to be printed goes in `out`. */
static enum bq_status run(char *const *arguments, struct buffer *out, struct error *err)
{
    const char *name = arguments[0];
    if (!name || asks_for_help(name) || strcmp(name, "help") == 0) {
        describe_program(out);
        return BQ_OK;
    }
    if (strcmp(name, "--version") == 0) {
        buffer_add(out, S("buffquill " BUFFQUILL_VERSION "\n"));
        return BQ_OK;
    }
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return run_command(&commands[i], arguments + 1, out, err);
    error_set(err, BQ_INVALID_REQUEST, "There is no command %.*s.", SHOWN(slice_of(name)));
    return error_hint(err, "Run `buffquill --help` for the list.");
}

static enum bq_status print(const struct buffer *text, struct error *err)
{
    TRY(buffer_check(text, err));
    if (text->size && (fwrite(text->data, text->size, 1, stdout) != 1 || fflush(stdout) != 0))
        return fail(err, BQ_UNAVAILABLE, "Cannot write to the standard output.");
    return BQ_OK;
}

int main(int count, char **arguments)
{
    /* A closed socket, and a file at its size limit, are then errors like any other. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);

    struct buffer out = {0};
    struct error err = {0};
    enum bq_status status = run(arguments + (count > 0), &out, &err);
    if (status == BQ_OK)
        status = print(&out, &err);
    buffer_free(&out);
    if (status == BQ_OK)
        return EXIT_DONE;

    (void)fprintf(stderr, "buffquill: %s\n%s%s", err.detail, err.hint, *err.hint ? "\n" : "");
    return status == BQ_INVALID_REQUEST ? EXIT_MISUSED : EXIT_FAILED;
}
