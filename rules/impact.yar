// Ransomware and miners. $quoted_* mark a manual or a detection rule, which name these commands without running them.

rule Recovery_Destroyed {
  meta:
    description = "It deletes the copies from which Windows restores files and blocks recovery, as ransomware does."
    score = 80
    technique = "T1490"
    author = "Lazaret"
  strings:
    $step_shadows = /vssadmin(\.exe)?"? delete shadows \/(all|quiet)/ nocase ascii wide
    $step_wmi = /wmic(\.exe)?"? shadowcopy delete/ nocase ascii wide
    $step_catalog = /wbadmin(\.exe)?"? delete (catalog|systemstatebackup)/ nocase ascii wide
    $step_boot = /\} recoveryenabled (no|off)/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    (filesize < 20KB or (uint16be(0) == 0x4D5A and filesize < 5MB)) and 2 of ($step_*) and none of ($quoted_*)
}

rule Shadow_Copies_Deleted {
  meta:
    description = "It silently deletes all the copies from which Windows restores earlier versions of files."
    score = 55
    technique = "T1490"
    author = "Lazaret"
  strings:
    $command = /vssadmin(\.exe)?"? delete shadows (\/all \/quiet|\/quiet \/all)/ nocase ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 8KB and $command and none of ($quoted_*)
}

rule Ransom_Note {
  meta:
    description = "It reads like a ransom note: it says that your files are encrypted and tells you where to pay."
    score = 60
    technique = "T1486"
    author = "Lazaret"
  strings:
    $claim = /your (\w{2,12},? ){0,4}(files|documents|data) (have been|has been|are|were) (\w{2,12} ){0,2}encrypted/ nocase ascii wide
    $offer = /decrypt(or|er|ion (key|tool|software))/ nocase ascii wide
    $pay_coin = /(bitcoin|monero)/ nocase ascii wide
    $pay_site = ".onion" ascii wide
    $article = "ransomware" nocase ascii wide
  condition:
    filesize < 16KB and $claim and $offer and any of ($pay_*) and not $article
}

rule Miner_With_Wallet {
  meta:
    description = "It mines cryptocurrency for a fixed wallet, which is theft unless the computer's owner set it up."
    score = 60
    technique = "T1496"
    author = "Lazaret"
  strings:
    $pool = /stratum\+(tcp|ssl):\/\/[\w.-]{4,80}:\d{2,5}/ ascii wide
    $wallet = /(-u |--user[ =]|"user": ?")[48][1-9A-HJ-NP-Za-km-z]{94}/ ascii wide
    $quoted_manual = "\n```"
    $quoted_sigma = "\ndetection:"
    $quoted_yara = /condition:\r?\n/
  condition:
    filesize < 10MB and $pool and $wallet and none of ($quoted_*)
}
