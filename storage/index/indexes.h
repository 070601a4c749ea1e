/* indexes.h: keeps the indexes that search by value, and by history, in step with the data.
 * For storage/ only. They follow the log once a change is whole, so however often it touched a zone
 * they are written once; until then the change's own view must not search by value. */
#pragma once
#include "storage/kv/txn.h"

/* For the newest revision only, since it reads the new values from their columns. */
enum bq_status indexes_follow(struct view *view, uint64_t revision);
