/* relay.exe: what is double-clicked. It runs `relay start --tray` in the Python beside it, with no console. */
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

#define LONGEST 32768 /* characters in a path or a command line */

static const wchar_t NOT_UNPACKED[] =
    L"relay cannot find its files. Right-click the zip, choose Extract All, and open relay in the new folder.\n\n"
    L"relay のファイルが見つかりません。zip を右クリックして「すべて展開」を選び、展開したフォルダーの relay を開いてください。";
static const wchar_t FAILED[] =
    L"relay has stopped. The reason is in this file:\nrelay が停止しました。原因は次のファイルにあります。\n\n"
    L"%LOCALAPPDATA%\\vtuber-relay\\Logs\\relay.log";

static int complain(const wchar_t *text) {
    MessageBoxW(NULL, text, L"relay", MB_ICONERROR);
    return 1;
}

int WINAPI wWinMain(HINSTANCE instance, HINSTANCE previous, wchar_t *arguments, int show) {
    static wchar_t folder[LONGEST], command[LONGEST];
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION python;
    DWORD status = 1;

    GetModuleFileNameW(NULL, folder, LONGEST);
    *wcsrchr(folder, L'\\') = 0;
    _snwprintf(command, LONGEST - 1, L"\"%ls\\python\\pythonw.exe\" -m relay start --tray %ls", folder, arguments);
    if (!CreateProcessW(NULL, command, NULL, NULL, FALSE, 0, NULL, NULL, &startup, &python))
        return complain(NOT_UNPACKED);
    WaitForSingleObject(python.hProcess, INFINITE);
    GetExitCodeProcess(python.hProcess, &status);
    return status ? complain(FAILED) : 0;
}
