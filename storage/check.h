/* check.h: reads a whole store that no server has open, and says what is wrong with it. */
#pragma once
#include "base/error.h"

/* From the mildest to the worst. */
enum damage {
    DAMAGE_DERIVED, /* In what a repair makes again from the data. */
    DAMAGE_BLOB,    /* In the bytes of a binary value, on which nothing else depends. */
    DAMAGE_DATA,    /* In any other data. The indexes are then neither checked nor rebuilt. */
    DAMAGE_KINDS,
};

/* What a check has found. The caller sets `tell`, and leaves the rest zeroed. */
struct findings {
    /* Called for each fault. */
    void (*tell)(const struct findings *findings, const char *sentence);
    uint64_t faults[DAMAGE_KINDS];
    uint64_t revision, ids, values;
};

static inline uint64_t findings_total(const struct findings *findings)
{
    return findings->faults[DAMAGE_DERIVED] + findings->faults[DAMAGE_BLOB] +
           findings->faults[DAMAGE_DATA];
}

/* Writes nothing. Damage is counted in the findings; this and store_repair fail only when they
 * cannot go on looking. LMDB trusts its own pages, so damage to those may raise a signal
 * instead. */
enum bq_status store_check(const char *directory, struct findings *findings, struct error *err);

/* Checks the data and, unless it has DAMAGE_DATA, rebuilds all that is derived from it. The
 * findings are what is still wrong. */
enum bq_status store_repair(const char *directory, struct findings *findings, struct error *err);
