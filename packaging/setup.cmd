@echo off
rem Used by the other scripts here: finds a Python, and leaves the rest to tasks.py.
setlocal
set found="%PYTHON%"
if defined PYTHON goto run
for %%p in ("py -3" "python" "py -3.14" "py -3.13" "py -3.12" "py -3.11") do (
    set "found=%%~p"
    %%~p "%~dp0supported.py" >nul 2>nul
    if not errorlevel 1 goto run
)
rem None will do. If there is one at all, it can say why.
for %%p in ("py -3" "python") do (
    set "found=%%~p"
    %%~p -c pass >nul 2>nul
    if not errorlevel 1 goto run
)
echo Wearwise needs 64-bit Python 3.11 to 3.14. Install one from python.org, which takes no 1>&2
echo administrator, or name it: set PYTHON=C:\path\to\python.exe 1>&2
exit /b 1

:run
%found% "%~dp0tasks.py" %*
exit /b %errorlevel%
