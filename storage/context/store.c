#include "storage/context/store.h"

const char *store_directory(const struct store *store)
{
    return store->directory.path;
}
