/* Decimal text to integers and to correctly rounded reals. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "scan_inline.h"

enum { EXACT_DIGITS = 19, KEPT_DIGITS = 780, HIGHEST_FIVE = 27, HUGE_EXPONENT = 100000 };

typedef struct {
    uint64_t value; /* meaningful up to EXACT_DIGITS digits */
    int64_t digits; /* without leading zeros */
    int64_t exponent;
} Decimal;

static const uint64_t POWERS_OF_FIVE[HIGHEST_FIVE + 1] = {
    1, 5, 25, 125, 625, 3125, 15625, 78125, 390625, 1953125, 9765625, 48828125, 244140625, 1220703125,
    6103515625, 30517578125, 152587890625, 762939453125, 3814697265625, 19073486328125, 95367431640625,
    476837158203125, 2384185791015625, 11920928955078125, 59604644775390625, 298023223876953125,
    1490116119384765625, 7450580596923828125};

static double power_of_two(int exponent) {
    return (Number){.integer = (int64_t)(1023 + exponent) << 52}.real;
}

/* value * 10^exponent in 128-bit integers, so that only the conversion at the end rounds. */
static double scale_exactly(uint64_t value, int exponent) {
    if (exponent >= 0) return (double)((__uint128_t)value * POWERS_OF_FIVE[exponent]) * power_of_two(exponent);
    uint64_t divisor = POWERS_OF_FIVE[-exponent];
    int value_shift = __builtin_clzll(value), divisor_shift = __builtin_clzll(divisor);
    __uint128_t dividend = (__uint128_t)(value << value_shift) << 62;
    divisor <<= divisor_shift;
    uint64_t quotient = dividend / divisor;
    quotient |= (__uint128_t)quotient * divisor != dividend;
    return (double)(int64_t)quotient * power_of_two(exponent + divisor_shift - value_shift - 62);
}

/* strtod is given no decimal mark, since the one that it expects depends on the locale. */
static double scale_by_library(const char *at, const char *end, int64_t exponent) {
    char text[KEPT_DIGITS + 32];
    int length = 0;
    for (; at < end; at++) {
        if (!is_digit(*at) || (*at == '0' && length == 0)) continue;
        if (length < KEPT_DIGITS) {
            text[length++] = *at;
            continue;
        }
        exponent++;
        if (*at != '0') text[length - 1] = '1'; /* enough to break a tie */
    }
    snprintf(text + length, 32, "e%lld", (long long)exponent);
    return strtod(text, NULL);
}

static inline const char *add_digits(const char *at, const char *end, Decimal *decimal) {
    if (decimal->digits == 0)
        while (at < end && *at == '0') at++;
    const char *begin = at;
    uint64_t value = decimal->value;
    for (; at < end && is_digit(*at); at++) value = value * 10 + (*at - '0');
    decimal->value = value;
    decimal->digits += at - begin;
    return at;
}

static bool starts_group(const char *at, const char *end, char mark) {
    return mark && end - at >= 4 && at[0] == mark && is_digit(at[1]) && is_digit(at[2]) && is_digit(at[3]) &&
           (at + 4 == end || !is_digit(at[4]));
}

/* Fortran writes D for E. */
static const char *add_exponent(const char *start, const char *end, Decimal *decimal) {
    const char *at = start + 1;
    if (at >= end || ((*start | 0x20) != 'e' && (*start | 0x20) != 'd')) return start;
    int sign = *at == '-' ? -1 : 1, exponent = 0;
    at += *at == '-' || *at == '+';
    if (at == end || !is_digit(*at)) return start;
    for (; at < end && is_digit(*at); at++)
        if (exponent < HUGE_EXPONENT) exponent = exponent * 10 + (*at - '0');
    decimal->exponent += sign * exponent;
    return at;
}

static const char *skip_infinity(const char *at, const char *end) {
    int length = 0;
    while (length < 8 && at + length < end && (at[length] | 0x20) == "infinity"[length]) length++;
    return at + (length == 8 ? 8 : length >= 3 ? 3 : 0);
}

static const char *skip_sign(const char *at, const char *end, bool *negative) {
    if (end - at > 3 && at[0] == '\xe2' && memcmp(at, "\xe2\x88\x92", 3) == 0) { /* the typeset minus */
        *negative = true;
        return at + 3;
    }
    *negative = at < end && *at == '-';
    return at + (*negative || (at < end && *at == '+'));
}

Fault scan_number(const char **cursor, const char *end, const Layout *layout, Number *number, bool *real) {
    bool negative;
    Decimal decimal = {0, 0, 0};
    const char *begin = skip_sign(*cursor, end, &negative);
    const char *at = add_digits(begin, end, &decimal);
    if (decimal.digits > 0 && at - begin <= 3)
        while (starts_group(at, end, layout->grouping)) at = add_digits(at + 1, end, &decimal);
    const char *whole_end = at;
    if (at < end && *at == layout->decimal) {
        at = add_digits(at + 1, end, &decimal);
        decimal.exponent = whole_end + 1 - at;
    }
    if (whole_end == begin && decimal.exponent == 0) {
        *cursor = skip_infinity(begin, end);
        *real = true;
        number->real = negative ? -INFINITY : INFINITY;
        return *cursor == begin ? NOT_A_NUMBER : layout->numbers == INTEGERS ? NOT_AN_INTEGER : NO_FAULT;
    }
    *cursor = add_exponent(at, end, &decimal);
    *real = *cursor != whole_end || layout->numbers == REALS;
    if (!*real) {
        if (decimal.digits > EXACT_DIGITS || decimal.value > (uint64_t)INT64_MAX + negative)
            return NUMBER_TOO_LARGE;
        number->integer = (int64_t)(negative ? -decimal.value : decimal.value);
        return NO_FAULT;
    }
    double size = 0;
    if (decimal.digits > EXACT_DIGITS || (decimal.digits && llabs(decimal.exponent) > HIGHEST_FIVE))
        size = scale_by_library(begin, at, decimal.exponent);
    else if (decimal.digits)
        size = scale_exactly(decimal.value, (int)decimal.exponent);
    number->real = negative ? -size : size;
    if (isinf(size)) return NUMBER_TOO_LARGE;
    if (layout->numbers != INTEGERS) return NO_FAULT;
    /* Numerical programs write 3 as 3.0 or 3e+00. */
    if (size >= 0x1p53 || size != floor(size)) return NOT_AN_INTEGER;
    number->integer = (int64_t)number->real;
    *real = false;
    return NO_FAULT;
}
