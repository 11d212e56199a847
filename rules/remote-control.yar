// Reverse shells. These are short files; the size limits and $fence keep manuals that list them from matching.

rule ReverseShell_Unix {
  meta:
    description = "It opens a command shell and gives another computer control of it."
    score = 75
    technique = "T1059.004"
    author = "Lazaret"
  strings:
    $device = /sh -i\s{0,3}(>&|&>)\s{0,3}\/dev\/(tcp|udp)\/[\w.-]{3,80}\/\d{2,5}/
    $netcat = /(nc|ncat|netcat) ([\w.-]{1,60} ){0,4}-e \/bin\/(ba)?sh/
    $pipe = /sh -i 2>&1\s?\|\s?(nc|ncat|netcat) [\w.-]{3,80} \d{2,5}/
    $fence = "\n```"
  condition:
    ($device or $netcat or $pipe) and not $fence and (filesize < 1KB or (uint16be(0) == 0x2321 and filesize < 10KB))
}

rule ReverseShell_Python {
  meta:
    description = "It opens a command shell and gives another computer control of it."
    score = 75
    technique = "T1059.006"
    author = "Lazaret"
  strings:
    $connects = /\.connect\(\s?\(/
    $redirects = /dup2\(\s?\w{1,20}\.fileno\(\)/
    $shell = /(spawn|call|Popen|execl|execv)\(\s?\[?\s?["'](\/bin\/)?(ba)?sh["']/
    $fence = "\n```"
  condition:
    filesize < 4KB and $connects and $redirects and $shell and not $fence
}

rule ReverseShell_PowerShell {
  meta:
    description = "It connects to another computer and runs every PowerShell command that comes back."
    score = 80
    technique = "T1059.001"
    author = "Lazaret"
  strings:
    $connects = /Net\.Sockets\.TCPClient\s?\(/ nocase ascii wide
    $stream = ".GetStream()" nocase ascii wide
    $runs = /(iex|Invoke-Expression) \$\w/ nocase ascii wide
    $fence = "\n```"
  condition:
    filesize < 10KB and $connects and $stream and $runs and not $fence
}
