@echo off
rem Explorer quotes only names with spaces, so cmd cuts a name at an ampersand and would run the
rem rest of it afterwards. So popfs reads the whole command line, and "exit" ends cmd itself.
setlocal EnableDelayedExpansion
set "POPFS_CMD_LINE=!cmdcmdline!"
setlocal DisableDelayedExpansion
if not exist "%~dp0python\python.exe" echo Unpack the whole ZIP file first: right-click it, and choose Extract All.
"%~dp0python\python.exe" -m popfs drop -- "%~1" "%~2"
if %errorlevel% equ 0 exit 0
pause
exit 1
