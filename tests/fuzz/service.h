/* service.h: a whole server inside the fuzzer's process, on loopback, with a small store of every
 * type. The store is made afresh now and then, since inputs change it. Any failure aborts. */
#pragma once
#include "base/buffer.h"

#define FUZZ_TOKEN "fuzzing"

/* Sends bytes on a new connection, and reads until the server closes it. */
void service_send_raw(struct slice bytes);

/* Sends one well-formed request as the admin. Gives the reply's status, which is never a 500. */
int service_request(const char *method, struct slice target, struct slice body);
