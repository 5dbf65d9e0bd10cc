#pragma once
#include <stdint.h>

/* The SplitMix64 output function: consecutive keys give unrelated values. */
static inline uint64_t scramble(uint64_t key) {
    key = (key + 1) * 0x9e3779b97f4a7c15u;
    key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9u;
    key = (key ^ key >> 27) * 0x94d049bb133111ebu;
    return key ^ key >> 31;
}
