/* tableql_json.h: writes a TableQL query in the parsed form that its specification gives. */
#pragma once
#include "base/buffer.h"
#include "bfql/dialects/tableql/syntax.h"

void json_add_tableql(struct buffer *out, const struct tableql_syntax *syntax);
