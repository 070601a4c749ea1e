/* Finding the revision of a datetime when the clock has stepped back, which no route can bring
 * about. The stamps are rewritten here, and the answers held against a plain search. */
#include "tests/unit/scratch_store.h"

#include "storage/changelog/changelog.h"
#include "storage/context/change.h"
#include "storage/history.h"
#include "storage/writer.h"

enum { ROUNDS = 6, REVISIONS_IN_A_ROUND = 300, MAX_TIME = 4000 };

static struct error err;
static uint64_t dice = 1;
static struct revision stamps[ROUNDS * REVISIONS_IN_A_ROUND];
static size_t stamp_count;

static int64_t roll(uint32_t sides)
{
    return (uint32_t)(next_random(&dice) >> 33) % sides;
}

/* Appends headers by hand, with gaps in their numbers as restores leave. */
static enum bq_status add_revisions(struct change *change, void *context)
{
    (void)context;
    struct txn *txn = change->view->txn;
    for (size_t i = 0; i < REVISIONS_IN_A_ROUND; i++, stamp_count++) {
        int64_t time = stamp_count ? stamps[stamp_count - 1].time : 500;
        txn->head.revision += roll(50) ? 1 : 1000000;
        stamps[stamp_count] =
            (struct revision){txn->head.revision, roll(20) ? time + roll(5) : time - roll(60)};
        TRY(changelog_put_header(txn, &stamps[stamp_count]));
    }
    return txn_save_head(txn);
}

static void check_all_times(struct view *view)
{
    for (int64_t time = 0; time < MAX_TIME; time++) {
        uint64_t expected = 0, found;
        for (size_t i = 0; i < stamp_count && stamps[i].number <= view_revision(view); i++)
            if (stamps[i].time <= time)
                expected = stamps[i].number;
        MUST(history_revision_at(view, time, &found));
        assert_int_equal(found, expected);
    }
}

static void it_is_the_last_revision_stamped_at_or_before_the_time(void **state)
{
    (void)state;
    struct store *store = scratch_store_open();
    struct view *older = NULL;
    for (int round = 0; round < ROUNDS; round++) {
        struct write_job job = {.caller = system_caller, .err = &err, .run = add_revisions};
        struct view *view = NULL;
        MUST(writer_run(store, &job));
        MUST(view_open(store, &system_caller, NULL, &err, &view));
        assert_int_equal(view_revision(view), stamps[stamp_count - 1].number);
        check_all_times(view);
        if (older) /* It must not be given a revision that only the newer view has. */
            check_all_times(older);
        view_close(older);
        older = view;
    }
    view_close(older);
    assert_int_equal(scratch_store_close(store), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_the_last_revision_stamped_at_or_before_the_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
