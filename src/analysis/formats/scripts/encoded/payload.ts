export interface Payload {
  /** Where it starts in the text. */
  at: number;
  /** Begins the inner file's name. */
  encoding: string;
  bytes: Buffer;
  /** The text around it says that it is code to run. */
  type?: string;
}

/** Just past a SHA-512 digest, which lock files hold by the thousand, and short of the EICAR test file. */
export const SMALLEST_UNANNOUNCED = 65;

const ACTIVE_MAGIC = new RegExp(
  `^(?:${[
    "4d5a[0-9a-f]{2}0[01]", // Windows program
    "7f454c46",
    "c[ef]faedfe",
    "504b0304",
    "d0cf11e0",
    "25504446",
    "7b5c7274", // RTF
    "52617221",
    "377abcaf",
    "1f8b08",
    "425a683.314159",
    "fd377a58",
    "28b52ffd",
    "4d534346", // cabinet
    "4c00000001140200", // shortcut
    "2321(?:20)?2f", // #!/
  ].join("|")})`,
);

/** A program, an archive, a document or a disk image: something that can be opened. */
export function canBeOpened(bytes: Buffer): boolean {
  if (ACTIVE_MAGIC.test(bytes.toString("hex", 0, 8))) return true;
  return bytes.toString("latin1", 257, 262) === "ustar" || bytes.toString("latin1", 0x8001, 0x8006) === "CD001";
}
