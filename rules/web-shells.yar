// Pages that hand a visitor's input to an interpreter. Each rule wants the file to begin as such a page does,
// so that articles and scanners that quote one do not match.
// 0x3C25 is the opening tag of ASP and JSP, at the start or after a byte-order mark.

rule WebShell_PHP_Runs_Request {
  meta:
    description = "It is a web shell: a PHP page that runs whatever code or command a visitor sends."
    score = 85
    technique = "T1505.003"
    author = "Lazaret"
  strings:
    $php = "<?php" nocase
    $short = "<?="
    $request = /\$_(GET|POST|REQUEST|COOKIE)\s{0,2}\[/
    $runs = /[^\w>:$'"](eval|assert|system|passthru|shell_exec|exec|popen)\s{0,2}\(\s{0,2}@?((base64_decode|stripslashes|urldecode)\(\s{0,2})?\$_(GET|POST|REQUEST|COOKIE)\s{0,2}\[/ nocase
  condition:
    filesize < 2MB and $request and $runs and (
      $php in (0..8) or $short in (0..8) or
      // Behind a picture's header, to pass an upload filter.
      ($php and (uint32be(0) == 0x47494638 or uint16be(0) == 0xFFD8 or uint32be(0) == 0x89504E47))
    )
}

rule WebShell_PHP_Packed {
  meta:
    description = "It is a PHP page that unpacks hidden code and runs it, as web shells and some licence checks do."
    score = 55
    technique = "T1027"
    author = "Lazaret"
  strings:
    $php = "<?php" nocase
    $unpacks = /eval\s?\(\s?((gzinflate|gzuncompress|str_rot13|strrev)\s?\(\s?){0,3}base64_decode\s?\(\s?['"][A-Za-z0-9+\/]{60}/
  condition:
    $php in (0..8) and $unpacks
}

rule WebShell_ASP_Runs_Request {
  meta:
    description = "It is a web shell: an ASP page that runs whatever code a visitor sends."
    score = 85
    technique = "T1505.003"
    author = "Lazaret"
  strings:
    $runs = /(eval|execute|executeglobal)[ (]{1,3}request(\.item|\.form)?\s?[(\[]/ nocase
  condition:
    filesize < 500KB and (uint16be(0) == 0x3C25 or uint16be(3) == 0x3C25) and $runs
}

rule WebShell_JSP_Runs_Request {
  meta:
    description = "It is a web shell: a JSP page that runs whatever command a visitor sends."
    score = 85
    technique = "T1505.003"
    author = "Lazaret"
  strings:
    $runs = /(getRuntime\(\)\.exec|new ProcessBuilder)\(\s?request\.getParameter\(/
  condition:
    filesize < 500KB and (uint16be(0) == 0x3C25 or uint16be(3) == 0x3C25) and $runs
}
