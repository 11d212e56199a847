"""What an analyst might script instead of `lazaret scan`. bench/scan.mjs runs it.

Usage: python scan-baseline.py [--lean] RULES_FOLDER FOLDER
With --lean it measures no entropy, and tries one password on archives and none on documents.
Needs 7zz, and the packages yara-x, pefile, oletools and py-tlsh.
"""

import hashlib
import logging
import math
import re
import subprocess
import sys
import tempfile
from collections import Counter
from multiprocessing import get_context
from pathlib import Path

import pefile
import tlsh
import yara_x
from oletools import crypto
from oletools.olevba import VBA_Parser

OLE = b"\xd0\xcf\x11\xe0"
CONTAINERS = (OLE, b"PK\3\4", b"7z\xbc", b"Rar!", b"\x1f\x8b", b"\x1f\x9d", b"BZh", b"\xfd7zX", b"MSCF", b"ITSF")
URL = re.compile(rb"https?://[!-~]+")
MAX_DEPTH = 16
IS_LEAN = "--lean" in sys.argv
PASSWORDS = ["infected"] if IS_LEAN else ["infected", "malware", "virus", "VelvetSweatshop"]


def compile_rules(folder):
    compiler = yara_x.Compiler(relaxed_re_syntax=True)
    for name in ("filename", "filepath", "extension", "filetype", "md5", "owner"):
        compiler.define_global(name, "")
    for path in Path(folder).rglob("*.yar"):
        compiler.new_namespace(path.stem)
        compiler.add_source(path.read_text())
    return compiler.build()


def files_in(folder):
    return [path for path in Path(folder).rglob("*") if path.is_file() and not path.is_symlink()]


def inspect(path, data):
    if data.startswith(b"MZ"):
        program = pefile.PE(data=data, fast_load=True)
        program.parse_data_directories([0, 1, 2])
        program.get_imphash()
        for section in [] if IS_LEAN else program.sections:
            section.get_entropy()
    elif data.startswith(OLE) or b"[Content_Types]" in data[:2000]:
        if not IS_LEAN and data.startswith(OLE) and crypto.is_encrypted(str(path)):
            unlocked = crypto.decrypt(str(path), PASSWORDS)
            if unlocked:
                data = Path(unlocked).read_bytes()
                Path(unlocked).unlink()
        document = VBA_Parser(str(path), data=data)
        if document.detect_vba_macros():
            document.analyze_macros()


def scan(path, depth=0):
    data = path.read_bytes()
    for algorithm in ("md5", "sha1", "sha256"):
        hashlib.new(algorithm, data).hexdigest()
    tlsh.hash(data)
    RULES.scan(data)
    URL.findall(data)
    if not IS_LEAN:
        sum(count / len(data) * math.log2(len(data) / count) for count in Counter(data).values())
    try:
        inspect(path, data)
    except Exception as error:
        logging.debug("%s: %s", path, error)
    is_container = data.startswith(CONTAINERS) or data[257:262] == b"ustar" or data[0x8001:0x8006] == b"CD001"
    if not is_container or depth == MAX_DEPTH:
        return 1
    with tempfile.TemporaryDirectory() as folder:
        for password in PASSWORDS:
            command = ["7zz", "x", "-y", f"-p{password}", f"-o{folder}", path]
            if b"Wrong password" not in subprocess.run(command, capture_output=True, check=False).stderr:
                break
        return 1 + sum(scan(inner, depth + 1) for inner in files_in(folder))


logging.disable(logging.CRITICAL)
RULES = compile_rules(sys.argv[-2])
with get_context("fork").Pool() as pool:
    print(sum(pool.imap_unordered(scan, files_in(sys.argv[-1]))), "files, inner ones included")
