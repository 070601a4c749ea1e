/* cli.h: one run of the program: what was asked for, and what it prints. */
#pragma once
#include <jansson.h>

#include "clients/cli/core/command.h"

struct cli {
    const struct command *command;
    char *const *operands; /* Ends with NULL. */
    size_t operand_count;
    json_t *fields;  /* The flags that go to the server, under the API's names. */
    json_t *options; /* The local flags, likewise. */

    struct arena arena;
    struct client *client;
    struct buffer out; /* For the standard output, until cli_flush. */

    /* BQ_INVALID_REQUEST is for a mistake in the command, unless exit_status says otherwise. */
    struct error err;
    enum exit_status exit_status;
    struct slice query;    /* The text that an error's position points into. */
    const json_t *problem; /* The server's error as JSON, if the error is the server's. */
};

/* The text of a local flag, or NULL. */
const char *cli_option(const struct cli *cli, const char *name);
bool cli_switch(const struct cli *cli, const char *name);

/* Both take over the reference to the last argument, and fail for lack of memory if it is NULL.
 * cli_keep releases it at the end of the run. */
enum bq_status cli_keep(struct cli *cli, json_t *json);
enum bq_status cli_set(struct cli *cli, json_t *object, const char *key, json_t *value);

/* Adds what the user gave, and fails if the object has that name already. */
enum bq_status cli_add_member(struct cli *cli, json_t *object, const char *key, json_t *value);
enum bq_status cli_add_members(struct cli *cli, json_t *object, json_t *members);

/* Frees the buffer, and gives its text a NUL and a place in the arena. */
enum bq_status cli_finish_text(struct cli *cli, struct buffer *text, const char **out);

/* A JSON string. Fails unless the text is UTF-8; `what` is its name for the message. */
enum bq_status cli_string(struct cli *cli, struct slice text, const char *what, json_t **out);

/* Parses a JSON value of any kind, which lasts for the run. */
enum bq_status cli_parse_json(struct cli *cli, struct slice text, const char *what, json_t **out);

/* Writes straight to a descriptor. `name` is for the message. */
enum bq_status cli_write(struct cli *cli, int fd, const char *name, struct slice bytes);
enum bq_status cli_flush(struct cli *cli);

/* Prints a line for a person on the standard error, after the output so far. */
enum bq_status cli_note(struct cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* Whether somebody is at a terminal, and has not said --yes. */
bool cli_may_ask(const struct cli *cli);

/* Asks a question, and fails unless the answer is yes. */
enum bq_status cli_confirm(struct cli *cli, const char *format, ...) PRINTF_LIKE(2);
