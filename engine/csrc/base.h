/* What every kernel shares: status codes, interruption and the choice of vector path. */
#ifndef SPN_BASE_H
#define SPN_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* python: begin */
/* A negative status is an errno. SPN_OVER_LIMIT is for a kernel's caller to explain. */
enum { SPN_OK, SPN_NO_MEMORY, SPN_DAMAGED, SPN_STOPPED, SPN_OVER_LIMIT };

typedef struct {
    uint64_t done;
    int stop;
    int portable; /* set to forgo AVX2 */
} spn_control;

/* Counts finished work. Returns SPN_STOPPED once the caller wants out. Safe from any thread. */
int spn_advance(spn_control *control, uint64_t work);
void spn_free(void *memory);

/* Zeroed memory that goes straight back to the system when freed, in huge pages where there are any. */
void *spn_pages_new(size_t size);
void spn_pages_free(void *pages, size_t size);

/* Swaps two paths in one step, where the file system can. */
int spn_exchange_paths(const char *first, const char *second);
/* Claims a file's disk space in one piece, where the file system can. */
int spn_reserve_file(int file, uint64_t size);
/* python: end */

/* Jumps to the function's `done` label unless the call succeeds; needs an `int status`. */
#define SPN_TRY(call)                                                                                        \
    do {                                                                                                     \
        if ((status = (call)) != SPN_OK)                                                                     \
            goto done;                                                                                       \
    } while (0)

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "stores are little-endian"
#endif

#define SPN_NONE UINT32_MAX
#define SPN_INLINE inline __attribute__((always_inline))

/* SPN_VECTORISED opens a void function that is compiled twice, so that its loops are vectorised for each
 * instruction set; `wide` chooses AVX2. */
#ifdef __x86_64__
#define SPN_AVX2 __attribute__((target("avx2")))
#define SPN_VECTORISED(name, wide, parameters, arguments)                                                    \
    static inline __attribute__((always_inline)) void name##_loop parameters;                                \
    SPN_AVX2 static void name##_avx2 parameters { name##_loop arguments; }                                   \
    static void name parameters                                                                              \
    {                                                                                                        \
        if (wide)                                                                                            \
            name##_avx2 arguments;                                                                           \
        else                                                                                                 \
            name##_loop arguments;                                                                           \
    }                                                                                                        \
    static inline void name##_loop parameters
#else
#define SPN_VECTORISED(name, wide, parameters, arguments) static void name parameters
#endif
bool spn_has_avx2(void);
int spn_compare_keys(const void *first, const void *second); /* for qsort, of uint64_t */
/* Lists the places of the `most` highest values that reach `least`, highest first, and returns their number.
 * It passes over those that `skipped` marks, if that is given. */
uint32_t spn_highest(const double *values, uint32_t size, double least, const uint16_t *skipped,
                     uint32_t *best, uint32_t most);

#define SPN_PAGE 4096u
static inline size_t spn_whole_pages(size_t size) { return (size + SPN_PAGE - 1) / SPN_PAGE * SPN_PAGE; }

int spn_read_at(int file, void *buffer, size_t size, uint64_t offset);
/* The same, past the file cache where `direct_file` allows. The buffer lies in its page as the offset does
 * in the file's, and the pages at both ends are overwritten whole. */
int spn_read_direct(int direct_file, int file, void *buffer, size_t size, uint64_t offset);
int spn_write_at(int file, const void *buffer, size_t size, uint64_t offset);

#endif
