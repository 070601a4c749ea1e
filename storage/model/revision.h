/* revision.h: what the store records about each change, beside the values that it replaced. */
#pragma once
#include <stdint.h>

#include "base/slice.h"

/* A user's number is never reused, so rights cannot pass to a later user of the same name. */
typedef uint32_t user_number;

/* The numbers are stored. */
enum change_kind {
    CHANGE_WRITE = 0,  /* Of one object. */
    CHANGE_UPDATE = 1, /* By query. */
    CHANGE_DELETE = 2, /* By query. */
    CHANGE_IMPORT = 3,
    CHANGE_SCHEMA = 4, /* Namespaces and tags. */
    CHANGE_USERS = 5,  /* Users, tokens and webhooks. */
    CHANGE_UNDO = 6,
    CHANGE_PURGE = 7,
    CHANGE_KIND_COUNT,
};

struct revision {
    uint64_t number; /* 0 where there is none. */
    int64_t time;    /* A datetime. */
    enum change_kind kind;
    struct slice user; /* The user's name at the time; empty for the server itself. */
    user_number user_number;
    uint64_t purged; /* How many of its edits have been erased. */
};
