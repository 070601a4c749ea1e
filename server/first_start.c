#include "server/first_start.h"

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
    return users_bootstrap(change, slice_of(token));
}

static enum bq_status commit_admin(struct store *store, char *token, struct error *err)
{
    return writer_run(store, &(struct write_job){.caller.kind = CALLER_SYSTEM,
                                                 .kind = CHANGE_USERS,
                                                 .err = err,
                                                 .context = token,
                                                 .run = add_admin});
}

enum bq_status first_start(struct store *store, struct error *err)
{
    if (store_revision(store) > 0)
        return BQ_OK;

    const char *directory = store_directory(store);
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/admin.token", directory) >= (int)sizeof path)
        return fail_errno(err, ENAMETOOLONG, "create admin.token");
    /* One that is there already, from a start that was cut short, opens nothing. */
    if (unlink(path) != 0 && errno != ENOENT)
        return fail_errno(err, errno, "replace admin.token");

    char *chosen = getenv("BUFFQUILL_ADMIN_TOKEN");
    if (chosen && *chosen) {
        TRY(check_chosen_token(chosen, err));
        return commit_admin(store, chosen, err);
    }

    /* The file comes first: after a crash in between, nobody is locked out. */
    char token[TOKEN_TEXT_SIZE];
    token_generate(token);
    TRY(save_token(path, token, err));
    TRY(file_sync_directory(directory, err));
    TRY(commit_admin(store, token, err));
    fprintf(stderr, "buffquill created the user admin, whose token is in %s\n", path);
    return BQ_OK;
}
