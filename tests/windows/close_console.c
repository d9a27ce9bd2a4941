// Usage: close_console COMMAND FILE
// Starts the command, waits for the file, and does what Windows does when a console is closed: it runs
// the program's handlers on a new thread, and ends it when they return or five seconds have passed.
#include <windows.h>

int main(int count, char **arguments) {
    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    if (count != 3 || !CreateProcessA(NULL, arguments[1], NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) {
        return 2;
    }
    for (int tries = 0; tries < 600 && GetFileAttributesA(arguments[2]) == INVALID_FILE_ATTRIBUTES; tries++) {
        Sleep(100);
    }
    void *handlers = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(child.hProcess, NULL, 0, handlers, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    WaitForSingleObject(thread, 5000);
    if (WaitForSingleObject(child.hProcess, 100) != WAIT_OBJECT_0) {
        TerminateProcess(child.hProcess, 1);
        return 1;
    }
    DWORD status;
    GetExitCodeProcess(child.hProcess, &status);
    return (int)status;
}
