/* column_name.h: turns any heading into something that can name a tag. */
#pragma once
#include "base/buffer.h"

/* Replaces what `out` held with the heading in NFC, each run of other characters than a name's
 * made a `_`, and none of those at the ends. It may come out empty, or too long. */
void column_name_clean(struct buffer *out, struct slice heading);
