/* Holds a file open as a viewer does, letting others only read it, until standard input ends. */
#include <stdio.h>
#include <windows.h>

int main(int count, char **words) {
    HANDLE file = CreateFileA(words[count - 1], GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL);
    puts(file == INVALID_HANDLE_VALUE ? "failed" : "holding");
    fflush(stdout);
    getchar();
    return 0;
}
