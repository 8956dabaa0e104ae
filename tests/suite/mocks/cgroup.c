// A preloaded library that shows a process the files `cgroup` and `mountinfo` of its working
// directory in place of those under /proc.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <fnmatch.h>
#include <string.h>

int open64(const char *path, int flags, unsigned mode) {
    int (*real)(const char *, int, ...) = dlsym(RTLD_NEXT, "open64");
    if (!fnmatch("/proc/*/cgroup", path, 0) || !fnmatch("/proc/*/mountinfo", path, 0))
        path = strrchr(path, '/') + 1;
    return real(path, flags, mode);
}
