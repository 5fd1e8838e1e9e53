/* The three operations that threads need to share one factorisation. */
#ifdef _MSC_VER
#define WIN32_LEAN_AND_MEAN
#define NOMINMAX
#include <windows.h>
static inline int take_next(int *counter) { return InterlockedIncrement((LONG *)counter) - 1; }
static inline void publish(int *flag, int value) { InterlockedExchange((LONG *)flag, value); }
static inline void wait_for(int *flag, int value) {
    while (InterlockedOr((LONG *)flag, 0) != value) SwitchToThread();
}
#else
#include <sched.h>
static inline int take_next(int *counter) { return __atomic_fetch_add(counter, 1, __ATOMIC_ACQ_REL); }
static inline void publish(int *flag, int value) { __atomic_store_n(flag, value, __ATOMIC_RELEASE); }
static inline void wait_for(int *flag, int value) {
    for (unsigned spins = 0; __atomic_load_n(flag, __ATOMIC_ACQUIRE) != value; spins++)
        if (spins > 4000) sched_yield();
}
#endif
