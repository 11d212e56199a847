// Tampering with defences. $quoted_* mark a manual or a detection rule, which name these commands without running them.

rule AMSI_Switched_Off {
  meta:
    description = "It switches off the Windows feature that lets antivirus programs check scripts."
    score = 80
    technique = "T1562.001"
    author = "Lazaret"
  strings:
    $field = /GetField\(\s?["']amsi(InitFailed|Context|Session)["']/ nocase ascii wide
    $sets = ".SetValue(" nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 2MB and $field and $sets and none of ($quoted_*)
}

rule AMSI_Patched_From_Script {
  meta:
    description = "It overwrites the Windows function through which antivirus programs check scripts."
    score = 75
    technique = "T1562.001"
    author = "Lazaret"
  strings:
    $finds = /GetProcAddress\([^\n]{1,60}["']AmsiScanBuffer["']/ nocase ascii wide
    $unlocks = "::VirtualProtect(" nocase ascii wide
    $writes = "Marshal]::Copy(" nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 2MB and $finds and $unlocks and $writes and none of ($quoted_*)
}

rule Defender_Blinded {
  meta:
    description = "It switches off several of Microsoft Defender's protections, or hides a whole drive from it."
    score = 55
    technique = "T1562.001"
    author = "Lazaret"
  strings:
    $command = /(Set|Add)-MpPreference -/ nocase ascii wide
    $off = /-Disable(RealtimeMonitoring|BehaviorMonitoring|IOAVProtection|ScriptScanning) (\$true|1)/ nocase ascii wide
    $drive = /-ExclusionPath ["']?C:\\?["'\s;]/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 20KB and $command and (#off >= 2 or $drive) and none of ($quoted_*)
}

rule UAC_Bypass_Through_Registry {
  meta:
    description = "It takes an administrator's rights without the prompt that Windows normally shows."
    score = 75
    technique = "T1548.002"
    author = "Lazaret"
  strings:
    $key = /ms-settings\\{1,2}shell\\{1,2}open\\{1,2}command/ nocase ascii wide
    $writes = /(reg(\.exe)? add|New-Item(Property)?|RegWrite)[ (]/ nocase ascii wide
    $helper = /(fodhelper|computerdefaults)/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 100KB and $key and $writes and $helper and none of ($quoted_*)
}

rule Shellcode_Run_From_PowerShell {
  meta:
    description = "It copies machine code into memory and runs it, so that no program is ever written to disk."
    score = 80
    technique = "T1620"
    author = "Lazaret"
  strings:
    $allocates = /::VirtualAlloc\([^\n]{1,120}0x40\s?\)/ nocase ascii wide
    $starts = "::CreateThread(" nocase ascii wide
    $code = /\[Byte\[\]\]\s?\$\w/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 2MB and $allocates and $starts and $code and none of ($quoted_*)
}

rule Diagnostic_Tool_Injection {
  meta:
    description = "It makes the Windows troubleshooter run a command, the attack known as Follina."
    score = 85
    technique = "T1203"
    author = "Lazaret"
  strings:
    $link = /ms-msdt:[^\n]{0,200}IT_BrowseForFile=[^\n]{0,80}\$\(/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 1MB and $link and none of ($quoted_*)
}
