/* endpoint.h: which server to talk to, and with which token. Makes no connection. */
#pragma once
#include "clients/cli/core/cli.h"

struct endpoint {
    const char *url;   /* With its scheme, and no last slash. */
    const char *token; /* NULL for none. */
    bool is_loopback;
    /* Where the token came from, or why there is none: a sentence for when it is refused. */
    char token_note[320];
};

/* Takes flags, then variables, then the config file; then the address and the admin.token of a
 * server started with the same settings. That file's token never goes to another machine. */
enum bq_status endpoint_find(struct cli *cli, struct endpoint *out);
