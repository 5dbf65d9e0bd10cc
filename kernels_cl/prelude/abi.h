// How the host engine calls a compiled kernel. Both sides include this file.
#ifndef HX_ABI_H
#define HX_ABI_H
#include <stdint.h>

#define HX_MAX_OUTPUTS 4

// Two halves: kernels read the front one and push onto the back one.
typedef struct {
    int32_t *halves[2];
    int32_t back;
    int32_t capacity;
    int32_t size;
    int32_t is_range;  // the front is 0..size-1, and is not stored
    int32_t round;
    int32_t pushed;    // past the capacity after an overflow
    int32_t *tail;     // &pushed, or the device's counter while both engines push
    int64_t taken;     // items that have ever reached the front
} hx_worklist;

// One thread's pushes: staged in a private buffer or, when it runs alone, written in place.
typedef struct {
    int32_t *cursor;
    int32_t *limit;
    int32_t *start;
    hx_worklist *list;
} hx_sink;

typedef union {
    void *pointer;
    int64_t integer;
    double real;
} hx_argument;

// A run of items for one thread.
typedef struct {
    const int32_t *items;  // null for a range
    int32_t begin;
    int32_t end;
    int32_t count;         // in `items`, which bounds looking ahead
    int32_t total;         // in the whole round
    int32_t round;
    uint32_t poll_limit;
    uint64_t polls;
    hx_sink sinks[HX_MAX_OUTPUTS];
} hx_span;

typedef void (*hx_kernel)(hx_span *span, const hx_argument *arguments);

#endif
