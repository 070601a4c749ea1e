/* Assertions are on in this build: code that breaks an invariant of storage/ dies of SIGABRT. */
#include "tests/unit/scratch_store.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "storage/context/view.h"

static struct store *store;
static struct view *view;
static struct error err;

static int open_view(void **state)
{
    (void)state;
    store = scratch_store_open();
    return view_open(store, &system_caller, NULL, &err, &view);
}

static int close_view(void **state)
{
    (void)state;
    view_close(view);
    return scratch_store_close(store);
}

/* Runs the step in a child process. Gives the signal that ended the child, or 0 if it succeeded. */
static int signal_from(enum bq_status (*step)(struct txn *txn))
{
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        close(STDERR_FILENO);
        _exit(step(view->txn) != BQ_OK);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    if (WIFSIGNALED(status))
        return WTERMSIG(status);
    assert_int_equal(WEXITSTATUS(status), 0);
    return 0;
}

static enum bq_status step_after_seeking_in(struct txn *txn, enum table table)
{
    struct entry walk, other;
    TRY(kv_seek(txn, TABLE_STATE, S(""), 0, &walk));
    TRY(kv_seek(txn, table, S(""), 0, &other));
    return kv_next(txn, TABLE_STATE, S(""), &walk);
}

static enum bq_status step_undisturbed_cursor(struct txn *txn)
{
    return step_after_seeking_in(txn, TABLE_CATALOG);
}

static enum bq_status step_disturbed_cursor(struct txn *txn)
{
    return step_after_seeking_in(txn, TABLE_STATE);
}

static enum bq_status step_disturbed_member_walk(struct txn *txn)
{
    uint64_t member;
    struct entry other;
    TRY(kv_member_seek(txn, TABLE_EQUALS, S("key"), 0, &member));
    TRY(kv_seek(txn, TABLE_EQUALS, S(""), 0, &other));
    return kv_member_next(txn, TABLE_EQUALS, &member);
}

static enum bq_status write_while_reading(struct txn *txn)
{
    return txn_save_head(txn);
}

static void stepping_a_disturbed_cursor_aborts(void **state)
{
    (void)state;
    assert_int_equal(signal_from(step_undisturbed_cursor), 0);
    assert_int_equal(signal_from(step_disturbed_cursor), SIGABRT);
    assert_int_equal(signal_from(step_disturbed_member_walk), SIGABRT);
}

static void writing_in_a_read_transaction_aborts(void **state)
{
    (void)state;
    assert_int_equal(signal_from(write_while_reading), SIGABRT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stepping_a_disturbed_cursor_aborts),
        cmocka_unit_test(writing_in_a_read_transaction_aborts),
    };
    return cmocka_run_group_tests(tests, open_view, close_view);
}
