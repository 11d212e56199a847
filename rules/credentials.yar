// Theft of passwords and keys. $quoted_* mark a manual or a detection rule, which name these commands without running them.

rule Credentials_LSASS_Dump {
  meta:
    description = "It copies the memory in which Windows keeps the passwords of everyone signed in."
    score = 75
    technique = "T1003.001"
    author = "Lazaret"
  strings:
    $library = /comsvcs(\.dll)?[, ]{1,3}(MiniDump|#24) [^\n]{1,80} full/ nocase ascii wide
    $tool = /procdump(64)?(\.exe)? (-\w{1,12} ){0,2}-ma (-\w{1,12} )?lsass/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 20KB and ($library or $tool) and none of ($quoted_*)
}

rule Credentials_Registry_Hives {
  meta:
    description = "It saves the two parts of the registry from which Windows passwords can be recovered."
    score = 65
    technique = "T1003.002"
    author = "Lazaret"
  strings:
    $accounts = /save "?(hklm|hkey_local_machine)\\sam[" ]/ nocase ascii wide
    $key = /save "?(hklm|hkey_local_machine)\\system[" ]/ nocase ascii wide
    $backup = /save "?(hklm|hkey_local_machine)\\software[" ]/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 20KB and $accounts and $key and not $backup and none of ($quoted_*)
}

rule Credentials_Mimikatz_Commands {
  meta:
    description = "It holds the commands with which the Mimikatz tool takes passwords from Windows."
    score = 70
    technique = "T1003.001"
    author = "Lazaret"
  strings:
    $prepares = /privilege::debug["' \r\n]{1,6}(token::elevate["' \r\n]{1,6})?(sekurlsa|lsadump)::\w{3}/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    (filesize < 20KB or uint16be(0) == 0x4D5A) and $prepares and none of ($quoted_*)
}

rule Credentials_Browser_Stealer {
  meta:
    description = "It reads the passwords saved in a browser and sends data to a chat channel."
    score = 85
    technique = "T1555.003"
    author = "Lazaret"
  strings:
    $query = /password_value\s{1,3}FROM\s{1,3}logins/ nocase ascii wide
    $chat = /(api\.telegram\.org\/bot|discord(app)?\.com\/api\/webhooks)/ ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 20MB and $query and $chat and none of ($quoted_*)
}
