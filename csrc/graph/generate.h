/* The generators that NumPy cannot do quickly or in little memory. Each value depends only on the seed
   and its position, so the work can be split in any way. */
#pragma once
#include <stdint.h>

/* Writes edges begin..end as (lower end << 32 | higher end), after renaming the ends by `ids`. */
void kronecker_edges(uint64_t seed, int scale, const int32_t *ids, int64_t begin, int64_t end, int64_t *keys);

/* Returns the number of edges, and writes them unless `sources` is NULL. */
int64_t road_edges(uint64_t seed, int32_t num_vertices, double keep, int32_t *sources, int32_t *targets,
                   int32_t *weights);
