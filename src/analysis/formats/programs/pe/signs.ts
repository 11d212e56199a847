// What a Windows program's layout and imports give away. Being a program is no sign in itself.
import type { Sign } from "../../../report.ts";
import type { SignatureFacts } from "../authenticode/facts.ts";
import { packedSign } from "../common.ts";
import { hex } from "../fields.ts";
import type { Image } from "./image.ts";
import type { Import } from "./linking.ts";

const PACKER_SECTIONS: [string, RegExp][] = [
  ["UPX", /^\.?UPX[01!]/],
  ["ASPack", /^\.aspack$/],
  ["MPRESS", /^\.MPRESS\d$/],
  ["PECompact", /^(?:PEC2|pec\d)/],
  ["Petite", /^\.petite$/],
  ["NsPack", /^\.?nsp\d$/],
  ["Upack", /^\.(?:Upack|ByDwing)$/],
  ["Themida", /^\.(?:themida|winlice)/i],
  ["VMProtect", /^\.vmp\d$/],
  ["Enigma", /^\.enigma\d$/],
];
export const EXECUTABLE = 0x2000_0000;
export const WRITABLE = 0x8000_0000;
const PACKED_ENTROPY = 7.2;
/** An application has many purposes, and imports hundreds of functions for them. */
const SINGLE_PURPOSE_IMPORTS = 30;

/** `entropies` are those of the image's sections, in order. */
export function packerOf(image: Image, entropies: (number | null)[]): string | undefined {
  const named = PACKER_SECTIONS.find(([, pattern]) => image.sections.some(({ name }) => pattern.test(name)));
  if (named) return named[0];
  if (image.slice(0, 1056).includes("UPX!")) return "UPX";
  const entry = image.sectionAt(image.entryPoint);
  const rewritesItself = entry && entry.flags & WRITABLE && entry.flags & EXECUTABLE;
  return rewritesItself && (entropies[image.sections.indexOf(entry)] ?? 0) > PACKED_ENTROPY ? "unknown" : undefined;
}

/** Each needs one function from every group. */
const ABILITIES: (Sign & { groups: RegExp[] })[] = [
  {
    name: "Program.DownloadsAndRuns",
    level: 20,
    reason: "The program can download a file and start it.",
    technique: "T1105",
    groups: [/^URLDownloadTo(?:Cache)?File/, /^(?:WinExec|ShellExecute|CreateProcess)/],
  },
  {
    name: "Program.InjectsCode",
    level: 25,
    reason: "The program can run code of its own inside another program, as debuggers and malware do.",
    technique: "T1055",
    groups: [
      /^VirtualAllocEx$/,
      /^WriteProcessMemory$/,
      /^(?:CreateRemoteThread|NtCreateThreadEx|RtlCreateUserThread)/,
    ],
  },
  {
    name: "Program.HollowsProcess",
    level: 35,
    reason: "The program can start another and replace its code, to run under that one's name.",
    technique: "T1055.012",
    groups: [
      /^CreateProcess/,
      /^(?:Nt|Zw)UnmapViewOfSection$/,
      /^WriteProcessMemory$/,
      /SetThreadContext$/,
      /^ResumeThread$/,
    ],
  },
];

function abilitySigns(imports: Import[]): Sign[] {
  const functions = imports.flatMap((library) => library.functions);
  return ABILITIES.flatMap(({ groups, ...sign }) => {
    const used = groups.map((group) => functions.find((name) => group.test(name)));
    if (used.includes(undefined)) return [];
    const found = { ...sign, evidence: used.join(", ") };
    if (functions.length > SINGLE_PURPOSE_IMPORTS) return [found];
    return [
      { ...found, level: sign.level + 30, reason: `${sign.reason.slice(0, -1)}, and shows little other purpose.` },
    ];
  });
}

export function signsOf(
  image: Image,
  program: { imports: Import[]; packer?: string; company?: string; signature?: SignatureFacts },
): Sign[] {
  const { imports, packer, company, signature } = program;
  const isMicrosofts = signature?.status === "trusted" && /^Microsoft\b/.test(signature.signer ?? "");
  const signs = abilitySigns(imports);
  if (packer) signs.push(packedSign(packer));
  if (packer && !isMicrosofts && /^Microsoft Corp/i.test(company ?? "")) {
    const reason = "The program claims to be Microsoft's, yet it is packed and has no verified signature of theirs.";
    signs.push({ name: "Program.FalseVendor", level: 55, reason, evidence: company, technique: "T1036" });
  }
  if (image.entryPoint !== 0 && !image.isCut && !image.sectionAt(image.entryPoint)) {
    const reason = "The program starts outside its own sections, which no ordinary compiler arranges.";
    signs.push({
      name: "Program.OddEntryPoint",
      level: 40,
      reason,
      evidence: hex(image.entryPoint),
      technique: "T1027",
    });
  }
  return signs;
}
