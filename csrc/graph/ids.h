/* Numbers the distinct ids in order of first appearance. One table holds names or integers, not both. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

typedef struct IdTable IdTable;

IdTable *new_id_table(void);
void free_id_table(IdTable *table);

/* Each replaces ids by their numbers, and returns false if memory runs out.
   Names are the spans that `parse_edges` found in `block`. */
bool number_names(IdTable *table, const char *block, int64_t *sources, int64_t *targets, int64_t count);
bool number_integers(IdTable *table, int64_t *ids, int64_t count);

/* The ids in order: int64 values, or names that are each followed by a zero byte. */
const char *listed_ids(const IdTable *table, int64_t *size);
