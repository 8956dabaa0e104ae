// A preloaded library that refuses to make memory executable, as a hardened system does.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <sys/mman.h>

int mprotect(void *start, size_t length, int protection) {
    int (*real)(void *, size_t, int) = dlsym(RTLD_NEXT, "mprotect");
    if (!(protection & PROT_EXEC)) return real(start, length, protection);
    errno = EACCES;
    return -1;
}
