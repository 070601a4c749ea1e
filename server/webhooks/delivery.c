#include "server/webhooks/delivery.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/thread.h"
#include "server/webhooks/hook.h"
#include "server/webhooks/lease.h"

/* How often it looks for new revisions: with webhooks to deliver, and with none. */
enum { BUSY_LOOK_MS = 10, IDLE_LOOK_MS = 200 };

struct courier {
    struct store *store;
    const struct settings *settings;
    CURLM *multi;
    pthread_t thread;
    atomic_bool stopping;
    struct hook *hooks;
    uint64_t listed_at; /* The revision that they were read from. */
    struct tenure tenure;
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

/* Frees the hook of the definition before, which may be NULL. Gives NULL when memory runs out. */
static struct hook *replace_hook(struct courier *courier, struct hook *old,
                                 const struct webhook *webhook)
{
    struct hook *hook = hook_new(webhook, courier->store, courier->settings, courier->multi);
    if (hook && old)
        hook_take_progress(hook, old);
    if (old)
        hook_free(old);
    return hook;
}

static void adopt(struct courier *courier, struct webhook_list webhooks, uint64_t revision)
{
    struct hook *old = courier->hooks;
    courier->hooks = NULL;
    courier->listed_at = revision;
    for (size_t i = webhooks.count; i-- > 0;) {
        const struct webhook *webhook = &webhooks.items[i];
        struct hook *hook = take_hook(&old, webhook->name);
        if (!hook || hook->webhook.version != webhook->version)
            hook = replace_hook(courier, hook, webhook);
        if (!hook) {
            courier->listed_at = 0; /* So as to try again. */
            continue;
        }
        hook->next = courier->hooks;
        courier->hooks = hook;
    }
    free_hooks(old);
}

static void follow_definitions(struct courier *courier)
{
    struct error err;
    struct view *view;
    struct webhook_list webhooks;
    if (courier->listed_at == store_revision(courier->store) ||
        view_open(courier->store, &(struct caller){CALLER_SYSTEM}, NULL, &err, &view) != BQ_OK)
        return;
    if (webhook_list(view, &webhooks) == BQ_OK)
        adopt(courier, webhooks, view_revision(view));
    view_close(view);
}

/* Whenever the lease comes or goes, the hooks start afresh from the progress in the store. */
static bool may_deliver(struct courier *courier)
{
    if (!courier->settings->cluster)
        return true;
    uint64_t terms = courier->tenure.terms;
    bool holds = courier->hooks && tenure_keep(&courier->tenure);
    if (holds != courier->holds_lease || terms != courier->tenure.terms) {
        adopt(courier, (struct webhook_list){0}, 0);
        follow_definitions(courier);
    }
    return courier->holds_lease = holds;
}

/* After an error of its own, libcurl may not go on with any transfer. */
static void fail_posts(struct hook *hooks, CURLMcode code)
{
    for (struct hook *hook = hooks; hook; hook = hook->next)
        if (hook->post.under_way)
            hook_posted(hook, code == CURLM_OUT_OF_MEMORY ? CURLE_OUT_OF_MEMORY : CURLE_SEND_ERROR);
}

/* True if some POST has ended. */
static bool collect_outcomes(struct courier *courier)
{
    int count;
    bool any = false;
    CURLM *multi = courier->multi;
    CURLMcode code = curl_multi_perform(multi, &count);
    for (CURLMsg *message; (message = curl_multi_info_read(multi, &count)); any = true) {
        char *hook;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &hook);
        hook_posted((struct hook *)(void *)hook, message->data.result);
    }
    if (code != CURLM_OK)
        fail_posts(courier->hooks, code);
    return any;
}

static void rest(const struct courier *courier)
{
    int milliseconds = courier->hooks ? BUSY_LOOK_MS : IDLE_LOOK_MS;
    if (curl_multi_poll(courier->multi, NULL, 0, milliseconds, NULL) != CURLM_OK)
        usleep(BUSY_LOOK_MS * 1000); /* It has not waited. */
}

static void *deliver(void *argument)
{
    struct courier *courier = argument;
    while (!courier->stopping) {
        follow_definitions(courier);
        bool busy = false;
        for (struct hook *hook = may_deliver(courier) ? courier->hooks : NULL; hook;
             hook = hook->next) {
            busy |= hook_advance(hook);
            hook_save(hook, false);
        }
        if (may_deliver(courier)) /* Still: a query may have taken long. */
            busy |= collect_outcomes(courier);
        if (!busy)
            rest(courier);
    }
    for (struct hook *hook = courier->hooks; hook; hook = hook->next)
        hook_save(hook, true);
    free_hooks(courier->hooks);
    tenure_resign(&courier->tenure);
    return NULL;
}

static void free_courier(struct courier *courier)
{
    curl_multi_cleanup(courier->multi);
    curl_global_cleanup();
    free(courier);
}

enum bq_status courier_start(struct store *store, const struct settings *settings,
                             struct courier **out, struct error *err)
{
    struct courier *courier = calloc(1, sizeof *courier);
    if (!courier || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        free(courier);
        return fail_no_memory(err);
    }
    courier->store = store;
    courier->settings = settings;
    tenure_init(&courier->tenure, store, settings->cluster_lease_ms);
    courier->multi = curl_multi_init();
    if (!courier->multi || thread_start(&courier->thread, deliver, courier) != 0) {
        free_courier(courier);
        return fail_no_memory(err);
    }
    *out = courier;
    return BQ_OK;
}

bool courier_holds_lease(const struct courier *courier)
{
    return tenure_holds(&courier->tenure);
}

void courier_stop(struct courier *courier)
{
    if (!courier)
        return;
    courier->stopping = true;
    curl_multi_wakeup(courier->multi);
    pthread_join(courier->thread, NULL);
    free_courier(courier);
}
