/* vector.c: chooses the version of the loops, once, before main runs. */
#include "base/vector.h"

const struct vector_loops *vector = &vector_portable;

__attribute__((constructor)) static void choose_loops(void)
{
    if (vector_avx2())
        vector = vector_avx2();
}
