@echo off
rem Runs a command of this checkout, such as airhaul or pytest, and sets up what it needs first.
rem Everything goes into .venv, and is installed again when pyproject.toml changes.
rem PYTHON names the Python with which .venv is made.
setlocal
set "root=%~dp0"
set "venv=%root%.venv"
if "%~1"=="" (
    echo Usage: .\run airhaul^|pytest^|python^|ruff^|mypy ... 1>&2
    exit /b 2
)
set "kind=developer"
set "target=.[test,benchmark]"
if "%~1"=="airhaul" set "kind=user"
if "%~1"=="airhaul" set "target=."

set "outcome=.venv is kept, and the commands in .venv\Scripts may still work."
set "is_new="
if not exist "%venv%\Scripts\python.exe" goto make
fc /b "%root%pyproject.toml" "%venv%\installed-%kind%" >nul 2>nul && goto run
rem Keep a .venv that runs and holds something: our earlier install, or packages of the user's own.
"%venv%\Scripts\python.exe" -c "pass" >nul 2>nul || goto make
if exist "%venv%\installed-user" goto install
dir /b "%venv%\Lib\site-packages\*.dist-info" 2>nul | findstr /v /b "pip- setuptools-" >nul && goto install

:make
set "outcome=Nothing is kept. To try another Python, name it in PYTHON."
set "is_new=1"
set "advice=64-bit Python 3.11 to 3.15"
if not defined PYTHON goto choose
call :try "%PYTHON:"=%" "" 99 && goto install
echo PYTHON names a Python that will not do. Unset it, or name a %advice%. 1>&2
exit /b 1

:choose
rem Each round allows a newer minor version. The libraries have wheels up to 3.15.
for %%n in (14 15 99) do (
    call :try py "" %%n && goto install
    call :try python "" %%n && goto install
    for %%v in (3.14 3.13 3.12 3.11 3.15) do call :try py -%%v %%n && goto install
)
echo airhaul needs a %advice%. Install one, or name it in PYTHON. 1>&2
exit /b 1

rem Makes .venv with a command and its option, if that is Python 3.11 up to the given minor version.
:try
"%~1" %~2 -c "import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, %3) or sys.maxsize < 2**32)" >nul 2>nul || exit /b 1
"%~1" %~2 -m venv --clear "%venv%" 1>&2 && exit /b 0
rmdir /s /q "%venv%" 2>nul
exit /b 1

:install
echo Installing into "%venv%". This takes a minute or two. 1>&2
if not exist "%venv%\Scripts\pip.exe" "%venv%\Scripts\python.exe" -m ensurepip --default-pip 1>&2
pushd "%root%"
"%venv%\Scripts\python.exe" -m pip install --quiet --disable-pip-version-check --editable "%target%" 1>&2 || goto failed
popd
copy /b /y "%root%pyproject.toml" "%venv%\installed-user" >nul
copy /b /y "%root%pyproject.toml" "%venv%\installed-%kind%" >nul
goto run

:failed
popd
if defined is_new rmdir /s /q "%venv%"
echo The install failed; pip says why above. %outcome% 1>&2
exit /b 1

:run
rem cmd looks in the working folder before PATH, unless this is set.
set "NoDefaultCurrentDirectoryInExePath=1"
set "PATH=%venv%\Scripts;%PATH%"
%*
exit /b %errorlevel%
