@echo off
rem Runs a command of this checkout, such as airhaul or pytest, and sets up what it needs first.
rem Everything goes into .venv, and is installed again when pyproject.toml changes.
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

fc /b "%root%pyproject.toml" "%venv%\installed-%kind%" >nul 2>nul && goto run
if exist "%venv%\Scripts\pip.exe" goto install
set "check=import sys; sys.exit(sys.version_info < (3, 11))"
set "found="
if defined PYTHON "%PYTHON%" -c "%check%" >nul 2>nul && set "found=%PYTHON%"
if not defined found py -c "%check%" >nul 2>nul && set "found=py"
if not defined found python -c "%check%" >nul 2>nul && set "found=python"
if not defined found (
    echo airhaul needs Python 3.11 or later. 1>&2
    exit /b 1
)
"%found%" -m venv "%venv%" 1>&2 || exit /b 1

:install
echo Installing into "%venv%". This takes a minute or two. 1>&2
pushd "%root%"
"%venv%\Scripts\python.exe" -m pip install --quiet --disable-pip-version-check --editable "%target%" 1>&2 || (popd & exit /b 1)
popd
copy /b /y "%root%pyproject.toml" "%venv%\installed-user" >nul
copy /b /y "%root%pyproject.toml" "%venv%\installed-%kind%" >nul

:run
rem cmd looks in the working folder before PATH, unless this is set.
set "NoDefaultCurrentDirectoryInExePath=1"
set "PATH=%venv%\Scripts;%PATH%"
%*
exit /b %errorlevel%
