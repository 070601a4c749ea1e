/* backup_format.h: what the writing and the reading of a backup share. storage/backup.h has the
 * layout. */
#pragma once
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/slice.h"

#define MAGIC S("buffquill backup\n")

enum { END = 0xFF, SIZES_BYTES = 6, PIECE_BYTES = 256 << 10 };

static inline XXH128_canonical_t digest_of(const XXH3_state_t *checksum)
{
    XXH128_canonical_t digest;
    XXH128_canonicalFromHash(&digest, XXH3_128bits_digest(checksum));
    return digest;
}
