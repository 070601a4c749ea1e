/* store.h: the insides of an open store. */
#pragma once
#include "storage/kv/data_directory.h"
#include "storage/kv/database.h"
#include "storage/store.h"

struct store {
    struct data_directory directory;
    struct database database;
    struct writer *writer; /* See write/writer.c. */
};
