// Where programs and installers keep their signatures, and which of their bytes are signed:
// Microsoft's "Windows Authenticode Portable Executable Signature Format". For MSI there is no specification.
import { createHash, type Hash } from "node:crypto";
import { compoundOf, type Storage, type Stream } from "../../../containers/compound.ts";
import type { Sample } from "../../../sample.ts";
import { imageOf, isPe } from "../pe/image.ts";
import { Element } from "./der.ts";

export interface SignedFile {
  /** Each is a SignedData. */
  signatures: Buffer[];
  digest(algorithm: string): Buffer;
  /** Bytes that lie among the signatures and belong to none. Nothing covers them. */
  stowaway?: Buffer;
}

export const MAX_SIGNATURES = 8;
const ENTRY_HEADER = 8;
const SIGNED_DATA = 2;
const MSI_SIGNATURE = "\x05DigitalSignature";
const MSI_METADATA_DIGEST = "\x05MsiDigitalSignatureEx";

/** For `Sample.once`. Undefined for a file that is not signed. */
export function signedFileOf(file: Sample): SignedFile | undefined {
  if (isPe(file)) return signedProgram(file);
  return file.type.tag === "msi" ? signedInstaller(file.once(compoundOf)) : undefined;
}

function signedProgram(file: Sample): SignedFile | undefined {
  const image = file.once(imageOf);
  // This one directory holds an offset in the file, not an address.
  const { address, size } = image.directory("certificates");
  const end = address + size;
  const signatures: Buffer[] = [];
  const spare: Buffer[] = [];
  let at = address;
  while (at > 0 && at + ENTRY_HEADER < end && image.u16(at + 6) === SIGNED_DATA && signatures.length < MAX_SIGNATURES) {
    const length = Math.max(ENTRY_HEADER, image.u32(at));
    const entry = image.bytes.subarray(at + ENTRY_HEADER, Math.min(at + length, end));
    signatures.push(entry);
    spare.push(afterElement(entry));
    at += 8 * Math.ceil(length / 8);
  }
  if (signatures.length === 0) return undefined;
  const stowaway = Buffer.concat([...spare, image.bytes.subarray(at, end)]);
  const checksum = image.optionalHeader + 64;
  const pointer = image.directoryAt("certificates");
  const signedParts = [
    image.bytes.subarray(0, checksum),
    image.bytes.subarray(checksum + 4, pointer),
    image.bytes.subarray(pointer + 8, address),
    image.bytes.subarray(end),
  ];
  return {
    signatures,
    digest: (algorithm) => signedParts.reduce((sum, part) => sum.update(part), createHash(algorithm)).digest(),
    stowaway: stowaway.length > 8 && stowaway.some(Boolean) ? stowaway : undefined,
  };
}

function afterElement(entry: Buffer): Buffer {
  try {
    return entry.subarray(new Element(entry).bytes.length);
  } catch {
    // The check of the signature reports the damage.
    return Buffer.alloc(0);
  }
}

function signedInstaller(root: Storage): SignedFile | undefined {
  const signature = root.stream(MSI_SIGNATURE);
  if (!signature) return undefined;
  const metadataDigest = root.stream(MSI_METADATA_DIGEST);

  /** In the order of their names' bytes. Streams that nothing links to are no part of the installer. */
  const membersOf = (storage: Storage): (Storage | Stream)[] =>
    [...storage.streams, ...storage.storages]
      .filter((member) => member.entry.length > 0 && member !== signature && member !== metadataDigest)
      .sort((a, b) => Buffer.compare(nameBytes(a), nameBytes(b)));

  function addContents(sum: Hash, member: Storage | Stream): Hash {
    if ("read" in member) return sum.update(member.read());
    return membersOf(member).reduce(addContents, sum).update(member.entry.subarray(80, 96));
  }

  /** A member's name, its size or class, its state and its times. The root has no name and no times. */
  function addMetadata(sum: Hash, member: Storage | Stream): Hash {
    const { entry } = member;
    sum.update(nameBytes(member)).update("read" in member ? entry.subarray(120, 124) : entry.subarray(80, 96));
    sum.update(entry.subarray(96, member === root ? 100 : 116));
    return "read" in member ? sum : membersOf(member).reduce(addMetadata, sum);
  }

  return {
    signatures: [signature.read()],
    digest(algorithm) {
      const sum = createHash(algorithm);
      if (metadataDigest) sum.update(addMetadata(createHash(algorithm), root).digest());
      return addContents(sum, root).digest();
    },
  };
}

const nameBytes = ({ name }: Storage | Stream): Buffer => Buffer.from(name, "utf16le");
