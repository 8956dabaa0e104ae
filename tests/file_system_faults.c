/* A library for LD_PRELOAD that makes a local file system fail as others do.
 *
 * $HELD names files that another program has open. They cannot be renamed or replaced. If $HELD_FOR is set, they are
 * released after that number of attempts. $SYNC_ERROR is the error number with which every fsync fails.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The names in $HELD are separated by spaces, and the list has a space at each end. */
static int is_held(const char *path) {
    const char *held = getenv("HELD");
    char word[512];
    snprintf(word, sizeof word, " %s ", basename(path));
    return held && strstr(held, word);
}

int rename(const char *from, const char *to) {
    static _Atomic int attempts;
    const char *limit = getenv("HELD_FOR");
    /* Only a file that exists can be open. */
    int is_in_use = is_held(from) || (is_held(to) && access(to, F_OK) == 0);
    if (is_in_use && (!limit || attempts++ < atoi(limit))) {
        errno = EBUSY;
        return -1;
    }
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int fsync(int file) {
    const char *error = getenv("SYNC_ERROR");
    if (!error) return syscall(SYS_fsync, file);
    errno = atoi(error);
    return -1;
}

int fdatasync(int file) { return fsync(file); }
