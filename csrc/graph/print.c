#include "print.h"

static inline char *print_integer(int64_t value, char *out) {
    char digits[LONGEST_INTEGER];
    int length = 0;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    do digits[length++] = '0' + rest % 10;
    while (rest /= 10);
    if (value < 0) *out++ = '-';
    while (length) *out++ = digits[--length];
    return out;
}

int64_t print_rows(const char *pattern, int64_t pattern_size, const int64_t *values, int64_t rows, char *out) {
    char *at = out;
    for (int64_t row = 0; row < rows; row++)
        for (int64_t i = 0; i < pattern_size; i++) {
            if (pattern[i])
                *at++ = pattern[i];
            else
                at = print_integer(*values++, at);
        }
    return at - out;
}

int64_t print_lists(const int64_t *values, const int64_t *lengths, int64_t lines, char *out) {
    char *at = out;
    for (int64_t line = 0; line < lines; line++) {
        for (int64_t i = 0; i < lengths[line]; i++) {
            if (i) *at++ = ' ';
            at = print_integer(*values++, at);
        }
        *at++ = '\n';
    }
    return at - out;
}
