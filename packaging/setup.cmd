@echo off
rem Used by the other scripts here: finds a Python, and leaves the rest to tasks.py.
setlocal
set "here=%~dp0"
set found=
if defined PYTHON set found="%PYTHON%"
call :try py -3
call :try python
for %%v in (3.14 3.13 3.12 3.11) do call :try py -%%v
if defined found goto run
rem None will do. If there is one at all, it can say why.
py -3 -c pass >nul 2>nul
if %errorlevel%==0 set found=py -3
python -c pass >nul 2>nul
if %errorlevel%==0 set found=python
if defined found goto run
echo Wearwise needs 64-bit Python 3.11 to 3.14. Install one from python.org, which takes no 1>&2
echo administrator, or name it: set PYTHON=C:\path\to\python.exe 1>&2
exit /b 1

:run
%found% "%here%tasks.py" %*
exit /b %errorlevel%

:try
if defined found exit /b
%1 %2 "%here%supported.py" >nul 2>nul
if %errorlevel%==0 set found=%1 %2
exit /b
