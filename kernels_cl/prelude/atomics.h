// Relaxed atomics on ordinary device arrays, as C11 atomics where HX_SCOPE is set and OpenCL 1.2's otherwise.
// Those that change a value return the one they found.

#define HX_OVERLOAD INLINE __attribute__((overloadable))

#if HX_ALONE

#define HX_UPDATE_OF(T, name, change) HX_OVERLOAD T name(global T *p, T x) { const T old = *p; *p = change; return old; }
#define HX_INTEGER_ATOMICS(T, legacy) \
    HX_OVERLOAD T shared_load(global const T *p) { return *p; } \
    HX_OVERLOAD T shared_load(global T *p) { return *p; } \
    HX_OVERLOAD void shared_store(global T *p, T x) { *p = x; } \
    HX_UPDATE_OF(T, shared_exchange, x) \
    HX_UPDATE_OF(T, shared_add, old + x) \
    HX_UPDATE_OF(T, shared_or, old | x) \
    HX_UPDATE_OF(T, shared_min, min(old, x)) \
    HX_OVERLOAD bool shared_replace(global T *p, T expected, T x) { return *p == expected ? (*p = x, true) : false; }
#define hx_or_release shared_or
#define hx_load_acquire shared_load

#elif defined(HX_SCOPE)

#define HX_RELAXED memory_order_relaxed, HX_SCOPE
#define HX_AT(T, p) ((volatile global atomic_##T *)(p))
#define HX_INTEGER_ATOMICS(T, legacy) \
    HX_OVERLOAD T shared_load(global const T *p) { return atomic_load_explicit(HX_AT(T, p), HX_RELAXED); } \
    HX_OVERLOAD void shared_store(global T *p, T x) { atomic_store_explicit(HX_AT(T, p), x, HX_RELAXED); } \
    HX_OVERLOAD T shared_exchange(global T *p, T x) { return atomic_exchange_explicit(HX_AT(T, p), x, HX_RELAXED); } \
    HX_OVERLOAD T shared_add(global T *p, T x) { return atomic_fetch_add_explicit(HX_AT(T, p), x, HX_RELAXED); } \
    HX_OVERLOAD T shared_or(global T *p, T x) { return atomic_fetch_or_explicit(HX_AT(T, p), x, HX_RELAXED); } \
    HX_OVERLOAD T shared_min(global T *p, T x) { return atomic_fetch_min_explicit(HX_AT(T, p), x, HX_RELAXED); } \
    HX_OVERLOAD bool shared_replace(global T *p, T expected, T x) \
    { \
        return atomic_compare_exchange_strong_explicit(HX_AT(T, p), &expected, x, memory_order_relaxed, HX_RELAXED); \
    }
#define hx_or_release(p, x) atomic_fetch_or_explicit(HX_AT(uint, p), x, memory_order_release, HX_SCOPE)
#define hx_load_acquire(p) atomic_load_explicit(HX_AT(uint, p), memory_order_acquire, HX_SCOPE)

#else

// OpenCL 1.2 has no atomic load or store, so read-modify-writes stand in for them. A const array gets a plain
// load: nothing in the launch writes it, and it may lie in read-only memory.
#define HX_INTEGER_ATOMICS(T, legacy) \
    HX_OVERLOAD T shared_load(global const T *p) { return *p; } \
    HX_OVERLOAD T shared_load(global T *p) { return legacy##_or(p, (T)0); } \
    HX_OVERLOAD void shared_store(global T *p, T x) { legacy##_xchg(p, x); } \
    HX_OVERLOAD T shared_exchange(global T *p, T x) { return legacy##_xchg(p, x); } \
    HX_OVERLOAD T shared_add(global T *p, T x) { return legacy##_add(p, x); } \
    HX_OVERLOAD T shared_or(global T *p, T x) { return legacy##_or(p, x); } \
    HX_OVERLOAD T shared_min(global T *p, T x) { return legacy##_min(p, x); } \
    HX_OVERLOAD bool shared_replace(global T *p, T expected, T x) { return legacy##_cmpxchg(p, expected, x) == expected; }

INLINE void hx_or_release(global uint *p, uint x)
{
    mem_fence(CLK_GLOBAL_MEM_FENCE);
    atomic_or(p, x);
}

// Awaited bits are const too. Without C11 atomics their producer never runs at the same time on the same memory.
INLINE uint hx_load_acquire(volatile global const uint *p)
{
    const uint x = *p;
    mem_fence(CLK_GLOBAL_MEM_FENCE);
    return x;
}

#endif

HX_INTEGER_ATOMICS(int, atomic)
HX_INTEGER_ATOMICS(uint, atomic)

#ifdef HX_DOUBLES
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif

#ifdef HX_WIDE_ATOMICS
#pragma OPENCL EXTENSION cl_khr_int64_base_atomics : enable
#pragma OPENCL EXTENSION cl_khr_int64_extended_atomics : enable
HX_INTEGER_ATOMICS(long, atom)
HX_INTEGER_ATOMICS(ulong, atom)
#endif

#if defined(HX_DOUBLES) && defined(HX_WIDE_ATOMICS)
HX_OVERLOAD double shared_load(global const double *p) { return as_double(shared_load((global const long *)p)); }
HX_OVERLOAD double shared_load(global double *p) { return as_double(shared_load((global long *)p)); }
HX_OVERLOAD void shared_store(global double *p, double x) { shared_store((global long *)p, as_long(x)); }

HX_OVERLOAD bool shared_replace(global double *p, double expected, double x)
{
    return shared_replace((global long *)p, as_long(expected), as_long(x));
}

// Lock-free: an attempt fails only because another lane's succeeded.
HX_OVERLOAD double shared_min(global double *p, double x)
{
    double old;
    do old = shared_load(p);
    while (x < old && !shared_replace(p, old, x));
    return old;
}
#endif

// Intel's compiler makes even a relaxed atomic load a read-modify-write, so a peek is a plain load. That is a race,
// though a harmless one, and HX_ATOMIC_PEEKS lets a race detector see the rest.
#ifdef HX_ATOMIC_PEEKS
#define hx_peek shared_load
#else
#define HX_PEEK(T) HX_OVERLOAD T hx_peek(global const T *p) { return *(volatile global const T *)p; }
HX_PEEK(int)
HX_PEEK(uint)
HX_PEEK(long)
HX_PEEK(ulong)
#ifdef HX_DOUBLES
HX_PEEK(double)
#endif
#endif
