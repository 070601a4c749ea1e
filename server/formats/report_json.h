/* report_json.h: writes what a select says about its matches besides listing them. */
#pragma once
#include "bfql/statement/select.h"

/* Appends the members that follow the rows, each after a comma. */
void json_add_result_summary(struct buffer *out, const struct result_summary *summary);
