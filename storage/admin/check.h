/* check.h: the checks of the data, which check.c runs before those of the indexes. */
#pragma once
#include "storage/index/checker.h"

enum bq_status check_catalog(struct check *check);
enum bq_status check_columns(struct check *check);
enum bq_status check_changelog(struct check *check);
enum bq_status check_blobs(struct check *check);

/* Checks that the serial has exactly so many bytes of chunks, and no other owner. */
enum bq_status check_claim(struct check *check, uint64_t serial, uint64_t size);

/* Once all the data is checked: the first serial after `after` with chunks but no owner, or 0. */
enum bq_status check_next_orphan(struct check *check, uint64_t after, uint64_t *out);

/* Checks that the blobs' counts of uses are right, and that no chunk lacks an owner. */
enum bq_status check_blob_uses(struct check *check);

/* The work of store_repair, on an open database. */
enum bq_status kv_repair(struct kv *kv, struct findings *findings, struct error *err);
