/* Runs a command on Windows while doing what other programs do to a run. The exit status is the command's.
 *
 *   disturb read COMMAND FILE...     holds the files open as fopen does, which forbids replacing them
 *   disturb glance COMMAND FILE...   does the same, but only until a second after the first replacement is ready
 *   disturb edit COMMAND FILE...     holds the files open as a spreadsheet does, which also forbids writing
 *   disturb close COMMAND FILE       closes the command's console as soon as the file exists
 */
#include <stdio.h>
#include <string.h>
#include <windows.h>

enum { INTERRUPTED = 130, FAILED_TO_DISTURB = 99, MAX_FILES = 8 };

static void await_file(HANDLE process, const char *path) {
    while (GetFileAttributesA(path) == INVALID_FILE_ATTRIBUTES) {
        if (WaitForSingleObject(process, 10) != WAIT_TIMEOUT) ExitProcess(FAILED_TO_DISTURB);
    }
}

/* Windows calls the handlers on a new thread, and ends the process when they return or after five seconds. */
static void close_console(HANDLE process) {
    FARPROC routine = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(process, NULL, 0, (void *)routine, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    WaitForSingleObject(thread, 5000);
    /* An exiting process ends its other threads with its own status, a moment before it has ended itself. */
    DWORD status = 0;
    GetExitCodeThread(thread, &status);
    if (status != INTERRUPTED) TerminateProcess(process, FAILED_TO_DISTURB);
}

int main(int argc, char **argv) {
    int count = argc - 3;
    if (count < 1 || count > MAX_FILES) return FAILED_TO_DISTURB;
    const char *mode = argv[1];
    char **paths = argv + 3;
    BOOL closes = strcmp(mode, "close") == 0;

    HANDLE files[MAX_FILES];
    DWORD sharing = FILE_SHARE_READ | (strcmp(mode, "edit") == 0 ? 0 : FILE_SHARE_WRITE);
    for (int i = 0; i < count && !closes; i++) {
        files[i] = CreateFileA(paths[i], GENERIC_READ, sharing, NULL, OPEN_EXISTING, 0, NULL);
        if (files[i] == INVALID_HANDLE_VALUE) return FAILED_TO_DISTURB;
    }

    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (!CreateProcessA(NULL, argv[2], NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) return FAILED_TO_DISTURB;
    if (closes) {
        await_file(child.hProcess, paths[0]);
        close_console(child.hProcess);
    } else if (strcmp(mode, "glance") == 0) {
        char partial[MAX_PATH];
        snprintf(partial, sizeof partial, "%s.partial", paths[0]);
        await_file(child.hProcess, partial);
        Sleep(1000);
        for (int i = 0; i < count; i++) CloseHandle(files[i]);
    }

    DWORD status;
    WaitForSingleObject(child.hProcess, INFINITE);
    return GetExitCodeProcess(child.hProcess, &status) ? (int)status : FAILED_TO_DISTURB;
}
