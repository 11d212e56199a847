// A certificate authority made on the spot, and osslsigncode to sign with it.
import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import CFB from "cfb";

export const AUTHORITY = ["basicConstraints=critical,CA:true"];
export const SIGNER = ["basicConstraints=CA:false", "extendedKeyUsage=codeSigning"];
export const CLOCK = ["basicConstraints=CA:false", "extendedKeyUsage=critical,timeStamping"];

export function workshop(cwd) {
  const run = (program, ...words) => execFileSync(program, words.flat(), { cwd, stdio: "pipe" });
  const read = (name) => readFileSync(join(cwd, name));
  writeFileSync(join(cwd, "empty.cnf"), "");
  return {
    read,
    der: (id) => new X509Certificate(read(`${id}.pem`)).raw,
    /** Writes ID.key and ID.pem, and ID.chain with the certificates above it, short of the root. */
    certify(id, name, extensions, { by, days = 3650, isRsa = false } = {}) {
      const key = isRsa ? ["rsa:2048"] : ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"];
      const issuer = by ? ["-CA", `${by}.pem`, "-CAkey", `${by}.key`] : [];
      const files = ["-config", "empty.cnf", "-keyout", `${id}.key`, "-out", `${id}.pem`];
      const added = extensions.flatMap((extension) => ["-addext", extension]);
      run(
        "openssl",
        "req",
        "-x509",
        "-nodes",
        "-newkey",
        key,
        "-subj",
        `/CN=${name}`,
        "-days",
        `${days}`,
        issuer,
        files,
        added,
      );
      const above = by && by !== "root" ? read(`${by}.chain`) : "";
      writeFileSync(join(cwd, `${id}.chain`), `${read(`${id}.pem`)}${above}`);
    },
    sign(bytes, id, ...options) {
      writeFileSync(join(cwd, "plain"), bytes);
      rmSync(join(cwd, "signed"), { force: true });
      run(
        "osslsigncode",
        "sign",
        "-certs",
        `${id}.chain`,
        "-key",
        `${id}.key`,
        options,
        "-in",
        "plain",
        "-out",
        "signed",
      );
      return read("signed");
    },
  };
}

/** The options that have a signature dated by this certificate. */
export const datedBy = (id) => ["-TSA-certs", `${id}.chain`, "-TSA-key", `${id}.key`];

export function installer(streams) {
  const container = CFB.utils.cfb_new({ CLSID: "84100c0000000000c000000000000046" });
  for (const [name, text] of Object.entries(streams)) CFB.utils.cfb_add(container, name, Buffer.from(text));
  return Buffer.from(CFB.write(container, { type: "buffer" }));
}

/** A copy in which the first byte of `part` differs. */
export function changed(bytes, part) {
  const copy = Buffer.from(bytes);
  if (!copy.includes(part)) throw new Error("The part to change is not there.");
  copy[copy.indexOf(part)] ^= 1;
  return copy;
}
