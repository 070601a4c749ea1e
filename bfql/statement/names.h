/* names.h: the names that a request gives to the fields of its rows. */
#pragma once
#include "base/intern.h"
#include "storage/view.h"

/* Fails with BQ_INVALID_REQUEST unless the name is well formed, and new to `taken`, which it joins.
 */
enum bq_status name_claim(struct intern *taken, struct slice name, struct error *err);

/* Says in which part of the request, and under what name, the error at hand arose. */
enum bq_status name_blame(const char *part, struct slice name, struct error *err);
