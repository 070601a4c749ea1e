/* parallel.h: lends idle cores to work that can be split. Help is only ever an offer: whoever asks
 * for it must be able to do all of the work alone. Any thread may call these. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* Embedded in whatever it is about, which must last until it has been settled. */
struct errand {
    void (*run)(struct errand *errand);
    struct hand *hand; /* The crew's. */
};

/* How many errands one piece of work can have under way at most. */
enum { CREW_MAX_HANDS = 7 };

/* Brackets work that keeps a core busy, so that no help is lent while all of them are. */
void crew_start_work(void);
void crew_end_work(void);

/* False if no core is idle. Otherwise the errand may start at any time, until it is settled. */
bool crew_offer(struct errand *errand);

/* Takes the errand back if it has not started, and else waits for it. True if it ran. */
bool crew_settle(struct errand *errand);

/* Calls `work` for each part below `count`, here and on any idle cores, and waits for them all. */
void crew_divide(size_t count, void (*work)(void *context, size_t part), void *context);
