/* delivery.c: the one thread that delivers all webhooks.
 *
 * The thread keeps a `struct hook` for each webhook in the store. In each round it
 *
 *   - reads the definitions again if the revision has moved, and replaces the hooks that changed;
 *   - lets each hook find its next events in the change log, and start to POST the first;
 *   - hands the writer any progress that is due to be saved;
 *   - lets libcurl work on all the POSTs at once, and tells each hook whose POST has ended.
 *
 * A hook is idle, posting, or waiting to try again after a failure. A slow receiver holds up only
 * its own hook. In a cluster every node runs this thread, but only the holder of the lease
 * delivers.
 *
 * There are no locks. Other threads only set `stopping` and read when the lease was renewed. The
 * writer gets a copy of a hook's progress, and gives it back through a semaphore.
 *
 * What always holds (hook.h has the rules for one webhook's events):
 * 1. Only this thread uses the hooks and the libcurl handles.
 * 2. A hook has at most one POST under way, so its events arrive in order.
 * 3. A hook has at most one save under way, and saved progress is never ahead of what the receiver
 *    has taken. So a crash may repeat events, with the same ids, but loses none.
 * 4. A node of a cluster works on POSTs only just after it has checked that it holds the lease. */
#include "server/webhooks/delivery.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/thread.h"
#include "server/webhooks/hook.h"
#include "server/webhooks/lease.h"

/* How often the thread checks for new revisions: with webhooks to deliver, and with none. */
enum { BUSY_POLL_MS = 10, IDLE_POLL_MS = 200 };

struct delivery {
    struct store *store;
    const struct settings *settings;
    CURLM *multi;
    pthread_t thread;
    atomic_bool stopping;
    struct hook *hooks;
    uint64_t listed_at; /* The revision that the hooks' definitions were read from. */
    struct lease_keeper lease;
    bool holds_lease;
};

/* Takes the hook of that name out of the list, if there is one. */
static struct hook *take_hook(struct hook **list, struct slice name)
{
    while (*list && !slice_equal((*list)->webhook.name, name))
        list = &(*list)->next;
    struct hook *hook = *list;
    if (hook)
        *list = hook->next;
    return hook;
}

static void free_hooks(struct hook *list)
{
    for (struct hook *next; list; list = next) {
        next = list->next;
        hook_free(list);
    }
}

/* Makes the hook for a new or edited webhook, and frees the `old` one, which may be NULL. Gives
 * NULL when memory runs out. */
static struct hook *replace_hook(struct delivery *delivery, struct hook *old,
                                 const struct webhook *webhook)
{
    struct hook *hook = hook_new(webhook, delivery->store, delivery->settings, delivery->multi);
    if (hook && old)
        hook_take_progress(hook, old);
    if (old)
        hook_free(old);
    return hook;
}

static void update_hooks(struct delivery *delivery, struct webhook_list webhooks, uint64_t revision)
{
    struct hook *old = delivery->hooks;
    delivery->hooks = NULL;
    delivery->listed_at = revision;
    for (size_t i = webhooks.count; i-- > 0;) {
        const struct webhook *webhook = &webhooks.items[i];
        struct hook *hook = take_hook(&old, webhook->name);
        if (!hook || hook->webhook.version != webhook->version)
            hook = replace_hook(delivery, hook, webhook);
        if (!hook) {
            delivery->listed_at = 0; /* The next round tries again. */
            continue;
        }
        hook->next = delivery->hooks;
        delivery->hooks = hook;
    }
    free_hooks(old);
}

static void follow_definitions(struct delivery *delivery)
{
    struct error err;
    struct view *view;
    struct webhook_list webhooks;
    if (delivery->listed_at == store_revision(delivery->store) ||
        view_open(delivery->store, &(struct caller){CALLER_SYSTEM}, NULL, &err, &view) != BQ_OK)
        return;
    if (webhook_list(view, &webhooks) == BQ_OK)
        update_hooks(delivery, webhooks, view_revision(view));
    view_close(view);
}

/* Whenever the lease comes or goes, the hooks start afresh from the progress in the store. */
static bool may_deliver(struct delivery *delivery)
{
    if (!delivery->settings->cluster)
        return true;
    uint64_t terms = delivery->lease.terms;
    bool holds = delivery->hooks && lease_keeper_renew(&delivery->lease);
    if (holds != delivery->holds_lease || terms != delivery->lease.terms) {
        update_hooks(delivery, (struct webhook_list){0}, 0);
        follow_definitions(delivery);
    }
    return delivery->holds_lease = holds;
}

/* After an error of its own, libcurl may not go on with any transfer. */
static void fail_posts(struct hook *hooks, CURLMcode code)
{
    for (struct hook *hook = hooks; hook; hook = hook->next)
        if (hook->post.under_way)
            hook_posted(hook, code == CURLM_OUT_OF_MEMORY ? CURLE_OUT_OF_MEMORY : CURLE_SEND_ERROR);
}

/* True if some POST has ended. */
static bool collect_outcomes(struct delivery *delivery)
{
    int count;
    bool any = false;
    CURLM *multi = delivery->multi;
    CURLMcode code = curl_multi_perform(multi, &count);
    for (CURLMsg *message; (message = curl_multi_info_read(multi, &count)); any = true) {
        char *hook;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &hook);
        hook_posted((struct hook *)(void *)hook, message->data.result);
    }
    if (code != CURLM_OK)
        fail_posts(delivery->hooks, code);
    return any;
}

static void wait_for_work(const struct delivery *delivery)
{
    int milliseconds = delivery->hooks ? BUSY_POLL_MS : IDLE_POLL_MS;
    if (curl_multi_poll(delivery->multi, NULL, 0, milliseconds, NULL) != CURLM_OK)
        usleep(BUSY_POLL_MS * 1000); /* It has not waited. */
}

static void *deliver(void *argument)
{
    struct delivery *delivery = argument;
    while (!delivery->stopping) {
        follow_definitions(delivery);
        bool busy = false;
        for (struct hook *hook = may_deliver(delivery) ? delivery->hooks : NULL; hook;
             hook = hook->next) {
            busy |= hook_advance(hook);
            hook_save(hook, false);
        }
        if (may_deliver(delivery)) /* Check again, since a query may have taken long. */
            busy |= collect_outcomes(delivery);
        if (!busy)
            wait_for_work(delivery);
    }
    for (struct hook *hook = delivery->hooks; hook; hook = hook->next)
        hook_save(hook, true);
    free_hooks(delivery->hooks);
    lease_keeper_release(&delivery->lease);
    return NULL;
}

static void free_delivery(struct delivery *delivery)
{
    curl_multi_cleanup(delivery->multi);
    curl_global_cleanup();
    free(delivery);
}

enum bq_status delivery_start(struct store *store, const struct settings *settings,
                              struct delivery **out, struct error *err)
{
    struct delivery *delivery = calloc(1, sizeof *delivery);
    if (!delivery || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        free(delivery);
        return fail_no_memory(err);
    }
    delivery->store = store;
    delivery->settings = settings;
    lease_keeper_init(&delivery->lease, store, settings->cluster_lease_ms);
    delivery->multi = curl_multi_init();
    if (!delivery->multi || thread_start(&delivery->thread, deliver, delivery) != 0) {
        free_delivery(delivery);
        return fail_no_memory(err);
    }
    *out = delivery;
    return BQ_OK;
}

bool delivery_holds_lease(const struct delivery *delivery)
{
    return lease_keeper_holds(&delivery->lease);
}

void delivery_stop(struct delivery *delivery)
{
    if (!delivery)
        return;
    delivery->stopping = true;
    curl_multi_wakeup(delivery->multi);
    pthread_join(delivery->thread, NULL);
    free_delivery(delivery);
}
