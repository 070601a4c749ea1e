#include "server/commands/recovery.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/cluster/cluster.h"
#include "server/runtime/first_start.h"
#include "storage/backup.h"

enum { FAULTS_SHOWN = 100 };

static void tell(const struct findings *findings, const char *sentence)
{
    if (findings_total(findings) <= FAULTS_SHOWN)
        puts(sentence);
    else if (findings_total(findings) == FAULTS_SHOWN + 1)
        puts("Further faults are counted, but not shown.");
    fflush(stdout);
}

static void on_wild_read(int number)
{
    static const char message[] =
        "buffquill: The store is damaged: the pages of its file cannot be followed.\n"
        "Move the directory aside, and use `buffquill restore` on a backup.\n";
    (void)number;
    ssize_t ignored = write(STDERR_FILENO, message, sizeof message - 1);
    (void)ignored;
    _exit(EXIT_FAILURE);
}

/* LMDB follows its pages without looking, so a damaged one ends in a signal. */
static void expect_wild_reads(void)
{
    static const int signals[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE};
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &(struct sigaction){.sa_handler = on_wild_read}, NULL);
}

static enum bq_status judge(const struct findings *findings, struct error *err)
{
    uint64_t total = findings_total(findings);
    if (!total) {
        printf("The store is sound: revision %ju, %ju ids, %ju values.\n",
               (uintmax_t)findings->revision, (uintmax_t)findings->ids,
               (uintmax_t)findings->values);
        return BQ_OK;
    }
    error_set(err, BQ_CORRUPT, "The store has %ju fault%s.", (uintmax_t)total,
              total == 1 ? "" : "s");
    if (findings->faults[DAMAGE_DATA])
        return error_hint(err, "The data itself is damaged, so a repair cannot help. Move the "
                               "directory aside, and use `buffquill restore` on a backup.");
    if (findings->faults[DAMAGE_DERIVED])
        return error_hint(err, "`buffquill check --repair` makes the indexes again from the data.");
    return error_hint(err, "Only the bytes of those binary values are damaged. The store can be "
                           "served, and an earlier backup may have them.");
}

static void keep_quiet(const struct findings *findings, const char *sentence)
{
    (void)findings;
    (void)sentence;
}

enum bq_status check_command(const char *data, bool repair, struct error *err)
{
    expect_wild_reads();
    struct findings findings = {keep_quiet};
    if (repair)
        TRY(store_repair(data, &findings, err));
    if (repair && !findings.faults[DAMAGE_DATA])
        puts("The indexes have been made again from the data.");
    findings = (struct findings){tell};
    TRY(store_check(data, &findings, err));
    return judge(&findings, err);
}

static enum bq_status restore(const char *file, const char *data, struct findings *findings,
                              struct error *err)
{
    struct stat facts;
    bool is_input = strcmp(file, "-") == 0;
    if (!is_input && stat(file, &facts) == 0 && S_ISDIR(facts.st_mode)) {
        expect_wild_reads();
        return store_restore_stopped(file, data, findings, err);
    }
    int fd = is_input ? STDIN_FILENO : open(file, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail(err, BQ_NOT_FOUND, "Cannot open %s: %s.", file, strerror(errno));
    enum bq_status status = store_restore(fd, data, findings, err);
    close(fd);
    return status;
}

enum bq_status restore_command(const char *file, const char *data, struct error *err)
{
    struct findings findings = {tell};
    TRY(restore(file, data, &findings, err));
    printf("Restored into %s, with the users and tokens that the store had.\n", data);
    return judge(&findings, err);
}

static enum bq_status join(const struct settings *settings, struct store *store,
                           struct cluster **cluster, struct error *err)
{
    TRY(cluster_open(settings, cluster, err));
    TRY(cluster_start(*cluster, store, err));
    return cluster_await_ready(*cluster, settings->cluster_timeout_ms, err);
}

enum bq_status reset_token_command(const struct settings *settings, struct error *err)
{
    struct store *store;
    struct cluster *cluster = NULL;
    struct store_options options = {
        .directory = settings->data, .must_exist = true, .replicated = settings->cluster != NULL};
    TRY(store_open(&options, &store, err));
    enum bq_status status = options.replicated ? join(settings, store, &cluster, err) : BQ_OK;
    if (status == BQ_OK)
        status = admin_token_reset(store, err);
    cluster_stop(cluster);
    store_close(store);
    cluster_close(cluster);
    return status;
}
