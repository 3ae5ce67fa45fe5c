; The Windows installer, for one user and with no administrator. installer.py runs this.
Unicode true
; NSIS for Windows makes only 32-bit installers, which do as well there, but not under 64-bit wine.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
    Target amd64-unicode
!endif
SetCompressor "${COMPRESSOR}"
RequestExecutionLevel user
ManifestDPIAware true

!include LogicLib.nsh
!include MUI2.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Wearwise"
!define SHORTCUT "$SMPROGRAMS\Wearwise.lnk"
!define WINDOW "$INSTDIR\wearwise-window.exe"

Name "Wearwise"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Wearwise"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation
BrandingText "Wearwise ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Wearwise"
VIAddVersionKey FileDescription "Wearwise installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "Wearwise will be installed for you alone, in this folder. \
    That needs no administrator. Your saved runs are kept elsewhere, and stay as they are."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Wearwise will be removed. Your saved runs, plants and \
    settings stay, in $LOCALAPPDATA\wearwise."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing, and would be left half replaced.
!macro RequireClosed PROGRAM
    ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
        ClearErrors
        FileOpen $0 "$INSTDIR\${PROGRAM}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
            "Wearwise is running. Close it, then press Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel 2
            Quit
        ${EndIf}
    ${Loop}
!macroend

Section
    !insertmacro RequireClosed wearwise-window.exe
    !insertmacro RequireClosed wearwise.exe
    ; Files of an earlier version must not be loaded by this one.
    ${If} ${FileExists} "$INSTDIR\uninstall-wearwise.exe"
        ExecWait '"$INSTDIR\uninstall-wearwise.exe" /S _?=$INSTDIR'
    ${EndIf}
    SetOutPath "$INSTDIR"
    File /r "${BUNDLE}\*"
    WriteUninstaller "$INSTDIR\uninstall-wearwise.exe"

    ; The shortcut starts in the folder last named here, where file dialogs then open.
    SetOutPath "$DOCUMENTS"
    CreateShortcut "${SHORTCUT}" "${WINDOW}"

    WriteRegStr HKCU "${ENTRY}" DisplayName "Wearwise"
    WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${ENTRY}" DisplayIcon "${WINDOW}"
    WriteRegStr HKCU "${ENTRY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall-wearwise.exe"'
    WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall-wearwise.exe" /S'
    WriteRegDWORD HKCU "${ENTRY}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${ENTRY}" NoModify 1
    WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
SectionEnd

Section Uninstall
    !insertmacro RequireClosed wearwise-window.exe
    !insertmacro RequireClosed wearwise.exe
    !include "${REMOVALS}"
    Delete "$INSTDIR\uninstall-wearwise.exe"
    RMDir "$INSTDIR"
    RMDir /r "$LOCALAPPDATA\wearwise\Cache\kernels"
    Delete "${SHORTCUT}"
    DeleteRegKey HKCU "${ENTRY}"
SectionEnd
