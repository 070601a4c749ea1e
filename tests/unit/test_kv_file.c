/* The check for a truncated file catches SIGBUS. Other threads must not be affected by that. */
#include "tests/unit/scratch_store.h"

#include <dlfcn.h>
#include <lmdb.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "storage/kv/txn.h"

enum { META_PAGES = 2, OPENERS = 4, OPENINGS = 500, PATIENCE_SECONDS = 120 };
enum { EXIT_IN_HANDLER = 42 };

static char directory[] = "/tmp/buffquill-unit-XXXXXX";
static int (*real_cursor_get)(MDB_cursor *, MDB_val *, MDB_val *, MDB_cursor_op);
static void (*during_the_check)(void);

/* Takes the place of LMDB's function, which the check calls while its handler is installed. */
int mdb_cursor_get(MDB_cursor *cursor, MDB_val *key, MDB_val *data, MDB_cursor_op op)
{
    if (during_the_check)
        during_the_check();
    return real_cursor_get(cursor, key, data, op);
}

static int make_truncated_store(void **state)
{
    (void)state;
    struct store *store = NULL;
    struct error err;
    char path[sizeof directory + sizeof "/data.mdb"];
    *(void **)&real_cursor_get = dlsym(RTLD_NEXT, "mdb_cursor_get");
    assert_non_null(mkdtemp(directory));
    MUST(store_open(&(struct store_options){.directory = directory}, &store, &err));
    store_close(store);
    snprintf(path, sizeof path, "%s/data.mdb", directory);
    return truncate(path, META_PAGES * sysconf(_SC_PAGESIZE));
}

static int remove_store(void **state)
{
    (void)state;
    return nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static bool is_refused_as_truncated(void)
{
    struct kv *kv;
    struct error err;
    return kv_open(directory, KV_FROZEN, 0, &kv, &err) == BQ_CORRUPT &&
           strstr(err.detail, "is truncated: it has");
}

static void exit_in_handler(int number)
{
    (void)number;
    _exit(EXIT_IN_HANDLER);
}

/* Gives the exit status of a process that has a handler of its own for SIGBUS. */
static int run_in_child(bool (*run)(void))
{
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        alarm(PATIENCE_SECONDS);
        (void)signal(SIGSEGV, SIG_DFL); /* cmocka's handler would go on to the next test. */
        (void)signal(SIGBUS, exit_in_handler);
        _exit(run() ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void *read_past_an_end(void *byte)
{
    const char *page = mmap(NULL, 1, PROT_READ, MAP_SHARED, memfd_create("empty", 0), 0);
    if (page != MAP_FAILED)
        *(char *)byte = *page;
    return NULL;
}

static void fault_on_another_thread(void)
{
    pthread_t thread;
    char byte;
    if (pthread_create(&thread, NULL, read_past_an_end, &byte) == 0)
        pthread_join(thread, NULL);
    _exit(EXIT_FAILURE); /* The check's own read must not be what reaches the handler. */
}

static bool open_while_another_thread_faults(void)
{
    during_the_check = fault_on_another_thread;
    return is_refused_as_truncated();
}

static void test_a_bus_error_on_another_thread_goes_to_the_earlier_handler(void **state)
{
    (void)state;
    assert_int_equal(run_in_child(open_while_another_thread_faults), EXIT_IN_HANDLER);
}

static void *open_repeatedly(void *unused)
{
    for (int i = 0; i < OPENINGS; i++)
        if (!is_refused_as_truncated())
            _exit(EXIT_FAILURE);
    return unused;
}

static bool open_on_several_threads(void)
{
    pthread_t threads[OPENERS];
    for (size_t i = 0; i < OPENERS; i++)
        if (pthread_create(&threads[i], NULL, open_repeatedly, NULL) != 0)
            return false;
    for (size_t i = 0; i < OPENERS; i++)
        pthread_join(threads[i], NULL);
    return signal(SIGBUS, SIG_DFL) == exit_in_handler;
}

static void test_several_threads_can_check_at_once(void **state)
{
    (void)state;
    assert_int_equal(run_in_child(open_on_several_threads), EXIT_SUCCESS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_bus_error_on_another_thread_goes_to_the_earlier_handler),
        cmocka_unit_test(test_several_threads_can_check_at_once),
    };
    return cmocka_run_group_tests(tests, make_truncated_store, remove_store);
}
