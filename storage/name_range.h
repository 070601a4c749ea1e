/* name_range.h: chooses a part of a listing that is in order of name. */
#pragma once
#include "base/slice.h"

enum { NAME_PREFIX_MAX_BYTES = 400 };

/* The texts are in NFC, and may be empty. */
struct name_range {
    struct slice prefix; /* What the names start with: at most NAME_PREFIX_MAX_BYTES. */
    struct slice after;  /* The name before the first, which need not exist. */
    size_t limit;
};

#define ALL_NAMES ((struct name_range){.limit = SIZE_MAX})
