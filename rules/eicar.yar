// The test file as EICAR defines it: these 68 bytes, then only white space or Ctrl-Z, 128 bytes at most.
// It is written in parts so that other scanners leave this file alone.
rule EICAR_Test_File {
  meta:
    description = "It is the EICAR test file, a harmless file that every scanner reports so that it can be tested."
    score = 100
    author = "Lazaret"
  strings:
    $third = "ANTIVIRUS-TEST-FILE!$H+H*"
    $second = "EICAR-STANDARD-"
    $first = "X5O!P%@AP[4\\PZX54(P^)7CC)7}$"
  condition:
    filesize <= 128 and $first at 0 and $second at 28 and $third at 43 and
    for all i in (68..127) : (
      i >= filesize or uint8(i) == 0x20 or uint8(i) == 0x09 or uint8(i) == 0x0A or uint8(i) == 0x0D or uint8(i) == 0x1A
    )
}
