#include "server/runtime/first_start.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "storage/user.h"
#include "storage/writer.h"

static enum bq_status check_chosen_token(const char *token, struct error *err)
{
    for (; *token; token++) {
        if (*token <= ' ' || *token > '~') {
            error_set(err, BQ_INVALID_REQUEST, "BUFFQUILL_ADMIN_TOKEN cannot go in a header.");
            return error_hint(err, "Use only printable ASCII characters, and no spaces.");
        }
    }
    return BQ_OK;
}

static enum bq_status save_token(const char *path, const char *token, struct error *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return fail_errno(err, errno, "create admin.token");
    enum bq_status status = file_write(fd, slice_of(token), err);
    if (status == BQ_OK)
        status = file_write(fd, S("\n"), err);
    if (status == BQ_OK && fsync(fd) != 0)
        status = fail_errno(err, errno, "sync admin.token");
    close(fd);
    return status;
}

static enum bq_status add_admin(struct change *change, void *token)
{
    return users_reset_admin(change, slice_of(token));
}

static enum bq_status commit_admin(struct store *store, char *token, struct error *err)
{
    return writer_run(store, &(struct write_job){.caller.kind = CALLER_SYSTEM,
                                                 .kind = CHANGE_USERS,
                                                 .err = err,
                                                 .context = token,
                                                 .run = add_admin});
}

static enum bq_status remove_token(struct store *store, char path[PATH_MAX], struct error *err)
{
    if (snprintf(path, PATH_MAX, "%s/admin.token", store_directory(store)) >= PATH_MAX)
        return fail_errno(err, ENAMETOOLONG, "create admin.token");
    if (unlink(path) != 0 && errno != ENOENT)
        return fail_errno(err, errno, "replace admin.token");
    return BQ_OK;
}

/* `token` stays empty if the operator chose one. */
static enum bq_status choose_token(struct store *store, char token[TOKEN_TEXT_SIZE], char **out,
                                   struct error *err)
{
    char *chosen = *out = getenv("BUFFQUILL_ADMIN_TOKEN");
    if (chosen)
        TRY(check_chosen_token(chosen, err));

    char path[PATH_MAX];
    TRY(remove_token(store, path, err));
    if (chosen && *chosen)
        return BQ_OK;

    /* The file comes first: after a crash in between, nobody is locked out. */
    token_generate(token);
    TRY(save_token(path, token, err));
    *out = token;
    return file_sync_directory(store_directory(store), err);
}

static enum bq_status give_admin_token(struct store *store, char token[TOKEN_TEXT_SIZE],
                                       struct error *err)
{
    char *chosen;
    TRY(choose_token(store, token, &chosen, err));
    return commit_admin(store, chosen, err);
}

static enum bq_status announce_token(struct store *store, const char *token)
{
    if (*token)
        fprintf(stderr, "buffquill created the user admin, whose token is in %s/admin.token\n",
                store_directory(store));
    return BQ_OK;
}

enum bq_status first_start(struct store *store, struct error *err)
{
    char token[TOKEN_TEXT_SIZE] = "";
    if (store_revision(store) == 0)
        TRY(give_admin_token(store, token, err));
    return announce_token(store, token);
}

struct first_admin {
    struct store *store;
    char token[TOKEN_TEXT_SIZE];
};

/* The token is chosen inside the write, when this node has its turn and has caught up. So a node
 * that loses the race to create the admin has seldom saved a token file. */
static enum bq_status add_admin_if_first(struct change *change, void *context)
{
    struct first_admin *first = context;
    struct view *view = change_view(change);
    char *chosen;
    if (view_revision(view) > 0)
        return BQ_OK;
    TRY(choose_token(first->store, first->token, &chosen, view_error(view)));
    return add_admin(change, chosen);
}

enum bq_status first_start_in_cluster(struct store *store, struct error *err)
{
    struct first_admin first = {store};
    struct write_job job = {.caller.kind = CALLER_SYSTEM,
                            .kind = CHANGE_USERS,
                            .err = err,
                            .context = &first,
                            .run = add_admin_if_first,
                            .alone = true,
                            .once = true};
    enum bq_status status = writer_run(store, &job);
    if (status != BQ_OK && status != BQ_OUTCOME_UNKNOWN && *first.token) {
        char path[PATH_MAX];
        TRY(remove_token(store, path, err)); /* The write failed, so it is not valid. */
    }
    TRY(status);
    return announce_token(store, first.token);
}

enum bq_status admin_token_reset(struct store *store, struct error *err)
{
    char token[TOKEN_TEXT_SIZE] = "";
    TRY(give_admin_token(store, token, err));
    if (*token) {
        puts(token);
        fprintf(stderr, "That is now the only token of the user admin. It is in %s/admin.token\n",
                store_directory(store));
    } else {
        fputs("BUFFQUILL_ADMIN_TOKEN is now the only token of the user admin.\n", stderr);
    }
    return BQ_OK;
}
