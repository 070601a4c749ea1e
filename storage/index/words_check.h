/* words_check.h: the word index's check of one tag. */
#pragma once
#include "storage/index/checker.h"
#include "storage/index/text/postings_build.h"

enum bq_status words_check(struct check *check, struct postings_builder *builder,
                           const struct tag *tag);
