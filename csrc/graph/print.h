/* Integers to text. Each function returns how many bytes it wrote. */
#pragma once
#include <stdint.h>

enum { LONGEST_INTEGER = 20 };

/* Writes `pattern` once a row, with each zero byte in it replaced by the row's next value. */
int64_t print_rows(const char *pattern, int64_t pattern_size, const int64_t *values, int64_t rows, char *out);

/* Writes a line for each length, with that many of the values. */
int64_t print_lists(const int64_t *values, const int64_t *lengths, int64_t lines, char *out);
