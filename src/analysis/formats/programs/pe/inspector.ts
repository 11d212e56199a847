// Windows programs and libraries: Microsoft's "PE Format", and ECMA-335 II.24-25 for .NET.
import { entropyOf } from "../../../hashes/entropy.ts";
import type { Inspector } from "../../../readers.ts";
import { tagsThatHold } from "../../common/tags.ts";
import { signatureOf } from "../authenticode/check.ts";
import { entropyMeter, MAX_LISTED, MAX_SECTIONS_LISTED } from "../common.ts";
import { hex } from "../fields.ts";
import { type Image, imageOf, isPe } from "./image.ts";
import { exportsOf, type Import, imphash, importsOf } from "./linking.ts";
import { resourcesOf, versionInfoOf } from "./resources.ts";
import { EXECUTABLE, packerOf, signsOf, WRITABLE } from "./signs.ts";

const MACHINES = new Map([
  [0x14c, "x86"],
  [0x8664, "x86-64"],
  [0x1c0, "ARM"],
  [0x1c4, "ARM Thumb-2"],
  [0xaa64, "ARM64"],
  [0x200, "Itanium"],
  [0x5064, "RISC-V 64"],
]);
const SUBSYSTEMS: Record<number, string> = {
  1: "native",
  2: "GUI",
  3: "console",
  9: "Windows CE",
  10: "EFI",
  11: "EFI",
  12: "EFI",
};
const READABLE = 0x4000_0000;

export const peInspector: Inspector = {
  name: "pe",
  accepts: isPe,
  inspect(file, context) {
    const image = file.once(imageOf);
    const sections = sectionsOf(image);
    const imports = importsOf(image);
    const { resources } = resourcesOf(image);
    const versionInfo = versionInfoOf(resources);
    const signature = signatureOf(file, context.trustedRoots);
    const packer = packerOf(
      image,
      sections.map(({ entropy }) => entropy),
    );
    const { offset, bytes: overlay } = image.overlay;
    const machine = image.u16(image.header);
    const subsystem = image.u16(image.optionalHeader + 68);
    const isDotnet = image.directory("dotnet").address !== 0;
    return {
      facts: {
        pe: {
          machine: MACHINES.get(machine) ?? hex(machine),
          subsystem: SUBSYSTEMS[subsystem] ?? hex(subsystem),
          timestamp: new Date(1000 * image.u32(image.header + 4)).toISOString(),
          entryPoint: hex(image.entryPoint),
          imphash: imphash(imports),
          packer,
          dotnet: isDotnet ? dotnetRuntime(image) : undefined,
          debugFile: debugFile(image),
          signature: signature && {
            claimedSigner: signature.signer,
            claimedIssuer: signature.issuer,
            verified: signature.status === "trusted",
          },
          versionInfo,
          overlay: overlay.length > 0 ? { offset, size: overlay.length, entropy: entropyOf(overlay) } : undefined,
          resources: resources.length,
          sections,
          imports: listed(imports),
          exports: exportsOf(image),
        },
      },
      tags: tagsThatHold({
        "64bits": image.is64Bit,
        overlay: overlay.length > 0,
        assembly: isDotnet,
        native: SUBSYSTEMS[subsystem] === "native",
        efi: SUBSYSTEMS[subsystem] === "EFI",
        corrupt: image.isCut,
        packed: packer,
        ...(packer && packer !== "unknown" && { [packer.toLowerCase()]: true }),
      }),
      findings: signsOf(image, { imports, packer, company: versionInfo.CompanyName, signature }),
    };
  },
};

function sectionsOf(image: Image) {
  const measure = entropyMeter(image.bytes.length);
  return image.sections.slice(0, MAX_SECTIONS_LISTED).map(({ name, address, virtualSize, offset, size, flags }) => ({
    name,
    address: hex(address),
    virtualSize,
    size,
    access: `${flags & READABLE ? "r" : "-"}${flags & WRITABLE ? "w" : "-"}${flags & EXECUTABLE ? "x" : "-"}`,
    entropy: measure(image.slice(offset, size)),
  }));
}

/** Every library is named, with an equal share of its functions. */
function listed(imports: Import[]) {
  const share = Math.ceil((4 * MAX_LISTED) / imports.length);
  return imports
    .slice(0, MAX_LISTED)
    .map(({ library, functions }) => ({ library, functions: functions.slice(0, share) }));
}

function dotnetRuntime(image: Image): string {
  const metadata = image.offsetOf(image.u32(image.offsetOf(image.directory("dotnet").address) + 8));
  return image.text(metadata, 4) === "BSJB" ? image.text(metadata + 16, 64) : "unknown";
}

/** The path of the symbol file on the machine that built the program. */
function debugFile(image: Image): string | undefined {
  const { address, size } = image.directory("debug");
  const records = image.rows(image.offsetOf(address), Math.min(16, size / 28), 28).map((at) => image.u32(at + 24));
  const record = records.find((at) => image.text(at, 4) === "RSDS");
  return record === undefined ? undefined : image.text(record + 24) || undefined;
}
