/* body.h: a request's body: in memory while it is small, else in a scratch file. */
#pragma once
#include <stdint.h>

#include "base/slice.h"

struct body {
    uint64_t size;
    struct slice bytes; /* When `fd` is -1. */
    int fd;
};
