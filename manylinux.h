/* `make wheel` puts this before every C file. The linker would bind each function below to its newest
   version, which an older glibc lacks; this asks for the one that glibc 2.17 has. When auditwheel refuses the
   wheel for "too-recent versioned symbols", `objdump -T` shows the function to add. */

#ifdef __x86_64__
#define FIRST_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5");
/* The first expf only wraps this one to report errors, which would slow cohesion's inner loop. */
__asm__(".symver expf,__expf_finite@GLIBC_2.15");
#else
#define FIRST_VERSION(name) __asm__(".symver " #name "," #name "@GLIBC_2.17");
FIRST_VERSION(expf)
#endif

FIRST_VERSION(exp)
FIRST_VERSION(exp2)
FIRST_VERSION(exp2f)
FIRST_VERSION(hypot)
FIRST_VERSION(hypotf)
FIRST_VERSION(lgamma)
FIRST_VERSION(log)
FIRST_VERSION(log2)
FIRST_VERSION(log2f)
FIRST_VERSION(logf)
FIRST_VERSION(pow)
FIRST_VERSION(powf)
FIRST_VERSION(pthread_create)
FIRST_VERSION(pthread_join)
FIRST_VERSION(pthread_rwlock_destroy)
FIRST_VERSION(pthread_rwlock_init)
FIRST_VERSION(pthread_rwlock_rdlock)
FIRST_VERSION(pthread_rwlock_unlock)
FIRST_VERSION(pthread_rwlock_wrlock)
